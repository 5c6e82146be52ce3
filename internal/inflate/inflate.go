// Package inflate decompresses DEFLATE data (RFC 1951) from one buffer into another of known size.
//
// Unpacking class files is most of the work of a baseline check. With no stream to serve and no window to
// keep, this takes about half the time of a streaming decoder.
package inflate

import "encoding/binary"

// Decoder holds the tables, so that many small inputs can share them. The zero value is ready.
type Decoder struct {
	meanings            alphabets
	literals, distances table

	src   []byte
	at    int    // in src; past its end, zeros are read
	bits  uint64 // the next input, lowest bit first
	count uint   // how many of bits are accounted for by at
}

// Decode reports whether src is a whole stream that fills dst exactly.
func (d *Decoder) Decode(dst, src []byte) bool {
	if d.meanings.literals[0] == 0 {
		d.meanings.fill()
	}
	d.src, d.at, d.bits, d.count = src, 0, 0, 0
	for out, last := 0, false; ; {
		ok := false
		last = d.take(1) == 1
		switch d.take(2) {
		case 0:
			out, ok = d.copyStored(dst, out)
		case 1:
			d.buildFixed()
			out, ok = d.decodeBlock(dst, out)
		case 2:
			if d.buildDynamic() {
				out, ok = d.decodeBlock(dst, out)
			}
		}
		if ok = ok && d.at-int(d.count/8) <= len(src); !ok || last {
			return ok && out == len(dst)
		}
	}
}

// word returns the eight bytes at a position, which may lie past the end.
func word(src []byte, at int) uint64 {
	if at+8 <= len(src) {
		return binary.LittleEndian.Uint64(src[at : at+8 : at+8])
	}
	var padded uint64
	for i := len(src) - 1; i >= at; i-- {
		padded = padded<<8 | uint64(src[i])
	}
	return padded
}

// fill makes at least 56 bits available.
func (d *Decoder) fill() {
	d.bits |= word(d.src, d.at) << (d.count & 63)
	d.at, d.count = d.at+int(63-d.count)>>3, d.count|56
}

func (d *Decoder) take(n uint) int {
	if d.count < n {
		d.fill()
	}
	value := d.bits & (1<<n - 1)
	d.bits, d.count = d.bits>>n, d.count-n
	return int(value)
}

func (d *Decoder) copyStored(dst []byte, out int) (int, bool) {
	d.take(d.count % 8)
	size, check := d.take(16), d.take(16)
	start := d.at - int(d.count/8)
	if size^check != 0xffff || start+size > len(d.src) || out+size > len(dst) {
		return out, false
	}
	d.at, d.bits, d.count = start+size, 0, 0
	return out + copy(dst[out:], d.src[start:d.at]), true
}

func (d *Decoder) buildFixed() {
	var lengths [maxSymbols]byte
	for symbol := range lengths {
		switch lengths[symbol] = 8; {
		case 144 <= symbol && symbol < 256:
			lengths[symbol] = 9
		case 256 <= symbol && symbol < 280:
			lengths[symbol] = 7
		}
	}
	d.literals.build(lengths[:], d.meanings.literals[:])
	for symbol := range d.meanings.distances {
		lengths[symbol] = 5
	}
	d.distances.build(lengths[:len(d.meanings.distances)], d.meanings.distances[:])
}

// buildDynamic reads the code lengths, which are themselves in a Huffman code (RFC 1951, 3.2.7).
func (d *Decoder) buildDynamic() bool {
	const order = "\x10\x11\x12\x00\x08\x07\x09\x06\x0a\x05\x0b\x04\x0c\x03\x0d\x02\x0e\x01\x0f"
	var lengths [maxSymbols + 32]byte
	literals, distances := d.take(5)+257, d.take(5)+1
	for i := range d.take(4) + 4 {
		lengths[order[i]] = byte(d.take(3))
	}
	lengthCode := &d.distances // free until the lengths are read
	if !lengthCode.build(lengths[:len(order)], d.meanings.literals[:]) {
		return false
	}
	for i := 0; i < literals+distances; {
		if d.count < maxCodeLength {
			d.fill()
		}
		entry := lengthCode.lookup(d.bits)
		d.bits, d.count = d.bits>>(entry&63), d.count-uint(entry&63)
		length, repeat := byte(entry>>16), 1
		switch {
		case entry == 0 || length == 16 && i == 0:
			return false
		case length == 16:
			length, repeat = lengths[i-1], 3+d.take(2)
		case length == 17:
			length, repeat = 0, 3+d.take(3)
		case length == 18:
			length, repeat = 0, 11+d.take(7)
		}
		if i+repeat > literals+distances {
			return false
		}
		for end := i + repeat; i < end; i++ {
			lengths[i] = length
		}
	}
	return d.literals.build(lengths[:literals], d.meanings.literals[:]) &&
		d.distances.build(lengths[literals:literals+distances], d.meanings.distances[:])
}

// decodeBlock keeps its state in locals, and masks shift counts, for the sake of the compiler.
func (d *Decoder) decodeBlock(dst []byte, out int) (int, bool) {
	at, bits, count := d.at, d.bits, d.count
	for {
		// A match takes at most 48 bits: two codes of 15, and 5 and 13 extra ones.
		bits |= word(d.src, at) << (count & 63)
		at, count = at+int(63-count)>>3, count|56
		entry := d.literals.lookup(bits)
		if entry == 0 {
			entry = d.literals.search(bits)
		}
		bits, count = bits>>(entry&63), count-uint(entry&63)
		if entry&isLiteral != 0 {
			for {
				if uint(out) >= uint(len(dst)) {
					return out, false
				}
				dst[out] = byte(entry >> 16)
				out++
				if entry = d.literals.lookup(bits); entry&isLiteral == 0 || count < tableBits {
					break
				}
				bits, count = bits>>(entry&63), count-uint(entry&63)
			}
			continue
		}
		if entry&isBase == 0 {
			d.at, d.bits, d.count = at, bits, count
			return out, entry&isEnd != 0
		}
		extra := entry >> 8 & 15
		length := int(entry>>16) + int(bits&(1<<extra-1))
		bits, count = bits>>extra, count-uint(extra)

		if entry = d.distances.lookup(bits); entry == 0 {
			entry = d.distances.search(bits)
		}
		bits, extra = bits>>(entry&63), entry>>8&15
		distance := int(entry>>16) + int(bits&(1<<extra-1))
		bits, count = bits>>extra, count-uint(entry&63+extra)

		end := out + length
		switch {
		case entry&isBase == 0 || distance > out || end > len(dst):
			return out, false
		case distance >= 16 && end+16 <= len(dst): // what is copied past the end is overwritten later
			for ; out < end; out += 16 {
				from := out - distance
				*(*[16]byte)(dst[out : out+16]) = [16]byte(dst[from : from+16])
			}
		default:
			for ; out < end; out++ {
				dst[out] = dst[out-distance]
			}
		}
		out = end
	}
}
