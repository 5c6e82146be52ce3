// Compares two versions of a resource by the baseline report.

import { Refusal, call } from './api.js';
import { form, h } from './dom.js';
import { go, link, selecting } from './links.js';
import { badge, card, count, empty, field, later, messageOf, notice, select, sentence, table, warnings } from './parts.js';
import { can, repositories } from './store.js';

/** @import {Tone} from './parts.js' */
/** @import {Details, Difference, PackageVerdict, Reference, Report, Visit} from './types.js' */

/** @type {Record<string, Tone | undefined>} */
const tones = { MAJOR: 'bad', REMOVED: 'bad', MINOR: 'warn', ADDED: 'good', MICRO: 'info', CHANGED: 'info' };

/** @param {string} delta */
const deltaBadge = (delta) => badge(delta.toLowerCase(), tones[delta]);

/** @param {Difference[]} changes */
const changeTable = (changes) => table(['Impact', 'Change', 'Why it matters'], changes, (change) => [
  deltaBadge(change.delta),
  [
    h('small', { class: 'muted' }, change.kind.replaceAll('-', ' '), change.type && ` in ${change.type.split('.').pop()}`), h('div', {}, h('code', {}, change.subject)),
    (change.old || change.new) && h('small', { class: 'muted clamp' }, `${change.old || 'none'} → ${change.new || 'none'}`),
  ],
  change.cause,
]);

/** @param {PackageVerdict} p */
const packageCard = (p) => h('details', { class: 'card package', open: p.tooLow },
  h('summary', {}, h('code', {}, p.name), deltaBadge(p.delta), h('span', { class: 'version' }, `${p.old || 'none'} → ${p.new || 'none'}`),
    p.tooLow && badge(`needs ${p.suggested}`, 'bad'), h('span', { class: 'muted' }, count(p.changes.length, 'change'))),
  p.warning && notice('warn', 'Warning', p.warning), p.changes.length > 0 && changeTable(p.changes));

/** @param {Report} report */
function verdict(report) {
  const changed = report.packages.filter((p) => p.delta !== 'UNCHANGED' || p.tooLow || p.changes.length);
  const tooLow = report.packages.filter((p) => p.tooLow).length;
  const faults = [report.tooLow && `the version must be ${report.required} or higher`, tooLow && `${count(tooLow, 'package')} must raise ${tooLow > 1 ? 'their versions' : 'its version'}`];
  return [
    notice(report.ok ? 'good' : 'bad', report.ok ? `Version ${report.new} is high enough` : sentence(faults.filter(Boolean).join(', and ')),
      report.reason && `${sentence(report.reason)}. `, `Compared with ${report.baseline}; ${report.packages.length - changed.length} of ${count(report.packages.length, 'package')} unchanged.`),
    report.missing.length > 0 && h('details', { class: 'notice warn' },
      h('summary', {}, `The members of ${count(report.missing.length, 'supertype')} in other bundles were not compared`), report.missing.join(', ')),
    ...changed.map(packageCard),
    report.changes.length > 0 && card('Manifest and files', changeTable(report.changes)),
    warnings(report),
  ];
}

/**
 * Returns the versions of a name in the other repositories, of which a baseline-only one is the likeliest.
 * @param {Details} r
 * @param {AbortSignal} signal
 */
async function versionsElsewhere(r, signal) {
  const others = [...repositories.values()].filter((repo) => repo.name !== r.repository && can(repo, 'list') && !repo.of);
  /** @type {string[]} */
  const leftOut = [];
  const found = await Promise.all(others.map(async ({ name, health }) => {
    try {
      if (health?.state === 'failed') throw new Error(health.message); // asking it could take long
      /** @type {Details} */
      const { versions } = await call('info', { repo: name, name: r.name }, { signal });
      return versions.toReversed();
    } catch (error) {
      if (!(error instanceof Refusal && error.kind === 'not-found')) leftOut.push(`${name} is left out: ${messageOf(error)}`);
      return [];
    }
  }));
  return { elsewhere: found.flat(), leftOut };
}

/**
 * Goes by the first three numbers, as versions of different repositories do everywhere.
 * @param {string} a
 * @param {string} b
 */
function isAbove(a, b) {
  const numbers = (/** @type {string} */ version) => (/^(\d+)(?:\.(\d+))?(?:\.(\d+))?/.exec(version) ?? []).slice(1).map((n) => Number(n ?? 0));
  const theirs = numbers(b);
  return (numbers(a).map((n, i) => n - (theirs[i] ?? 0)).find((difference) => difference !== 0) ?? 0) > 0;
}

/** @param {Visit} visit */
export async function comparePage({ query, signal }) {
  /** @type {Details} */
  const r = await call('info', Object.fromEntries(query), { signal });
  const { elsewhere, leftOut } = await versionsElsewhere(r, signal);
  const all = [...r.versions.toReversed(), ...elsewhere];
  const newer = all.findIndex((v) => v.version === r.version && v.id === r.id);
  const older = query.has('oldVersion')
    ? all.findIndex((v) => v.version === query.get('oldVersion') && (query.get('oldRepo') ?? v.repository) === v.repository && (query.get('oldId') ?? v.id) === v.id)
    : all.findIndex((v, i) => (i > newer && v.id !== r.id || i === newer + 1 && v.version !== r.version) && !isAbove(v.version, r.version));
  const pairOf = (/** @type {Reference} */ now, /** @type {Reference} */ then) => ({ ...selecting(now), oldRepo: then.repository, oldVersion: then.version, oldId: then.id });
  const picker = (/** @type {string} */ name, /** @type {number} */ chosen) =>
    select(name, all.map((v, i) => [String(i), `${v.version} in ${v.repository}`]), String(chosen));
  const [oldPicker, newPicker] = [picker('old', older), picker('new', newer)];
  const submit = () => go(link('compare', pairOf(all[Number(newPicker.value)], all[Number(oldPicker.value)])));
  return [
    h('div', { class: 'heading' }, h('h1', {}, `Compare ${r.name}`), h('a', { href: link('resource', selecting(r)) }, 'Back to the resource')),
    form({ class: 'card inline' }, submit, field('Earlier release', oldPicker), field('New version', newPicker), h('button', { class: 'primary' }, 'Compare')),
    leftOut.length > 0 && warnings({ warnings: leftOut }),
    older < 0 ? empty(query.has('oldVersion') ? `Version ${query.get('oldVersion')} is not there.` : 'No earlier version was found.')
      : later('Comparing', async (onProgress) => verdict(await call('baseline', pairOf(r, all[older]), { signal, onProgress }))),
  ];
}
