import java.lang.annotation.Annotation;
import java.lang.annotation.IncompleteAnnotationException;
import java.lang.reflect.Array;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.*;
import java.util.stream.Collectors;
import javax.lang.model.element.*;
import javax.lang.model.type.*;
import javax.lang.model.util.*;
import javax.tools.*;
import com.sun.source.util.JavacTask;

/**
 * BaselineJudge DIR lets the JVM say which changes break a client.
 *
 * It compiles DIR/src/old and DIR/src/new into DIR/old and DIR/new. For every type of each old package it
 * writes all the clients it can think of, without looking at the new package; javac throws out those that
 * the old API does not allow. DIR/clients/PACKAGE may hold the statements of one more. Each client must run
 * against the old classes, and is then run against the new. A line is printed for each client:
 * package, role, "ok" or the error, source.
 */
public class BaselineJudge {
    static final JavaCompiler JAVAC = ToolProvider.getSystemJavaCompiler();

    static class Source extends SimpleJavaFileObject {
        final String text;

        Source(String path, String text) {
            super(URI.create("string:///" + path), Kind.SOURCE);
            this.text = text;
        }

        @Override public CharSequence getCharContent(boolean lenient) { return text; }

        @Override public boolean isNameCompatible(String name, Kind kind) {
            return name.endsWith("-info") ? super.isNameCompatible(name, kind) : true;
        }
    }

    record Client(String pkg, String role, String name, String body, Source source) {}

    final List<Client> clients = new ArrayList<>();
    Elements elements;
    Types types;
    String pkg;

    public static void main(String[] args) throws Exception {
        Path dir = Path.of(args[0]);
        for (String side : List.of("old", "new")) {
            List<Source> sources = new ArrayList<>();
            try (var files = Files.walk(dir.resolve("src").resolve(side))) {
                for (Path file : files.filter(Files::isRegularFile).sorted().toList())
                    sources.add(new Source(dir.relativize(file).toString(), Files.readString(file)));
            }
            var errors = compile(sources, System.getProperty("java.class.path"), dir.resolve(side));
            if (!errors.isEmpty()) throw new IllegalStateException(errors.toString());
        }
        new BaselineJudge().judge(dir);
    }

    static List<Diagnostic<? extends JavaFileObject>> compile(List<Source> sources, String classPath, Path out) throws Exception {
        var diagnostics = new DiagnosticCollector<JavaFileObject>();
        var options = List.of("--release", "17", "-g:none", "-proc:none", "-nowarn", "-Xmaxerrs", "100000",
            "-cp", classPath, "-d", Files.createDirectories(out).toString());
        JAVAC.getTask(null, null, diagnostics, options, null, sources).call();
        return diagnostics.getDiagnostics().stream().filter(d -> d.getKind() == Diagnostic.Kind.ERROR).collect(Collectors.toList());
    }

    void judge(Path dir) throws Exception {
        String old = dir.resolve("old").toString();
        var model = (JavacTask) JAVAC.getTask(null, null, d -> {}, List.of("-proc:none", "-cp", old), null, null);
        elements = model.getElements();
        types = model.getTypes();
        Set<Client> written = new HashSet<>();
        try (var packages = Files.list(Path.of(old))) {
            for (Path folder : packages.sorted().toList()) {
                pkg = folder.getFileName().toString();
                for (TypeElement type : ElementFilter.typesIn(elements.getPackageElement(pkg).getEnclosedElements()))
                    writeClients(type.getSimpleName().toString(), type, 0);
                if (Files.exists(dir.resolve("clients").resolve(pkg)))
                    written.add(caller(Files.readString(dir.resolve("clients").resolve(pkg))));
            }
        }
        for (boolean clean = false; !clean; ) {
            var errors = compile(clients.stream().map(Client::source).toList(), old, dir.resolve("compiled"));
            Set<Object> refused = errors.stream().map(Diagnostic::getSource).collect(Collectors.toSet());
            clean = !clients.removeIf(client -> refused.contains(client.source));
        }
        if (!clients.containsAll(written)) throw new IllegalStateException("a case's own client does not compile");
        URL compiled = dir.resolve("compiled").toUri().toURL();
        ClassLoader before = new URLClassLoader(new URL[] {compiled, dir.resolve("old").toUri().toURL()}, null);
        ClassLoader after = new URLClassLoader(new URL[] {compiled, dir.resolve("new").toUri().toURL()}, null);
        for (Client client : clients) {
            String control = run(client, before);
            if (!control.equals("ok")) throw new IllegalStateException(client + " fails against the old classes: " + control);
            System.out.println(String.join("\t", client.pkg, client.role, run(client, after), client.body));
        }
    }

    Client add(String role, String body) {
        String name = "Client" + clients.size();
        String text = "package client; import " + pkg + ".*; public class " + name + " { " + body + " }";
        clients.add(new Client(pkg, role, name, body, new Source(name + ".java", text)));
        return clients.get(clients.size() - 1);
    }

    Client caller(String statements) {
        return add("caller", "public static Object run() throws Throwable { " + statements + " return null; }");
    }

    void writeClients(String name, TypeElement type, int depth) {
        caller("Object o = " + name + ".class;");
        for (TypeElement supertype : supertypes(type, new LinkedHashSet<>()))
            caller(name + ".class.asSubclass(" + supertype.getQualifiedName() + ".class);");
        String receiver = "((" + name + ") null).";
        for (Element member : elements.getAllMembers(type)) {
            if (member instanceof TypeElement nested && depth < 2 && isOwn(nested))
                writeClients(name + "." + nested.getSimpleName(), nested, depth + 1);
            else if (member.getModifiers().contains(Modifier.PUBLIC) && matters(member))
                uses(member.getModifiers().contains(Modifier.STATIC) ? name + "." : receiver, member, type).forEach(this::caller);
        }
        List<ExecutableElement> constructors = ElementFilter.constructorsIn(type.getEnclosedElements());
        for (ExecutableElement constructor : constructors) {
            caller("new " + name + arguments(constructor, type) + ";");
            if (depth > 0)
                caller("new " + name.substring(0, name.lastIndexOf('.')) + "().new " + type.getSimpleName() + arguments(constructor, type) + ";");
        }
        if (type.getKind() == ElementKind.ANNOTATION_TYPE) writeAnnotated(name, type);
        else if (type.getKind() == ElementKind.INTERFACE) writeSubtypes("implementer", "implements " + name + " {", type);
        else for (ExecutableElement constructor : constructors)
            writeSubtypes("subclass", "extends " + name + " { Sub() throws Throwable { super" + arguments(constructor, type) + "; }", type);
    }

    boolean isOwn(Element element) { return elements.getPackageOf(element).getQualifiedName().contentEquals(pkg); }

    /** Leaves out what every class has from Object, and every enum from Enum, to keep the clients few. */
    boolean matters(Element member) {
        String owner = member.getEnclosingElement().toString();
        return member.getKind() != ElementKind.CONSTRUCTOR && !owner.equals("java.lang.Object") && !owner.equals("java.lang.Enum");
    }

    Set<TypeElement> supertypes(TypeElement type, Set<TypeElement> all) {
        for (TypeMirror direct : types.directSupertypes(type.asType()))
            if (!direct.toString().equals("java.lang.Object") && all.add((TypeElement) types.asElement(direct)))
                supertypes((TypeElement) types.asElement(direct), all);
        return all;
    }

    List<String> uses(String receiver, Element member, TypeElement type) {
        String name = receiver + member.getSimpleName().toString();
        if (member instanceof ExecutableElement method) return List.of(name + arguments(method, type) + ";");
        if (member instanceof VariableElement) return List.of(name + " = " + zero(member.asType()) + ";", "Object o = " + name + ";");
        return List.of(name + ".class.getName();");
    }

    ExecutableType seenIn(TypeElement type, ExecutableElement method) {
        return (ExecutableType) types.erasure(types.asMemberOf((DeclaredType) types.erasure(type.asType()), method));
    }

    String zero(TypeMirror type) {
        return type.getKind() == TypeKind.BOOLEAN ? "false" : "(" + types.erasure(type) + ") " + (type.getKind().isPrimitive() ? "0" : "null");
    }

    String arguments(ExecutableElement method, TypeElement type) {
        return seenIn(type, method).getParameterTypes().stream().map(this::zero).collect(Collectors.joining(", ", "(", ")"));
    }

    String declaration(ExecutableElement method, TypeElement type) {
        ExecutableType seen = seenIn(type, method);
        StringJoiner parameters = new StringJoiner(", ");
        int n = 0;
        for (TypeMirror parameter : seen.getParameterTypes()) parameters.add(parameter.toString().replace("...", "[]") + " p" + n++);
        TypeMirror result = seen.getReturnType();
        return (method.getModifiers().contains(Modifier.STATIC) ? " public static " : " public ") + result + " " + method.getSimpleName()
            + "(" + parameters + ") { " + (result.getKind() == TypeKind.VOID ? "" : "return " + zero(result) + "; ") + "}";
    }

    /** Writes the least subtype that compiles, then one more for each member it can override or only it can use. */
    void writeSubtypes(String role, String opening, TypeElement type) {
        Map<String, ExecutableElement> demanded = new LinkedHashMap<>();
        List<ExecutableElement> methods = ElementFilter.methodsIn(elements.getAllMembers(type));
        for (ExecutableElement method : methods)
            if (method.getModifiers().contains(Modifier.ABSTRACT) && methods.stream().noneMatch(other -> implementsIn(type, other, method)))
                demanded.merge(method.getSimpleName() + arguments(method, type), method,
                    (a, b) -> types.isSubtype(seenIn(type, a).getReturnType(), seenIn(type, b).getReturnType()) ? a : b);
        String least = "static class Sub " + opening + demanded.values().stream().map(m -> declaration(m, type)).collect(Collectors.joining());
        String run = " } public static Object run() throws Throwable { return new Sub()";
        add(role, least + run + "; }");
        if (elements.isFunctionalInterface(type))
            for (ExecutableElement method : demanded.values()) writeLambda(method, type);
        for (Element member : elements.getAllMembers(type)) {
            if (!isOwn(member) || !matters(member)) continue;
            if (member instanceof ExecutableElement method && !demanded.containsValue(method)) add(role, least + declaration(method, type) + run + "; }");
            if (member.getModifiers().contains(Modifier.PROTECTED))
                for (String use : uses("", member, type)) add(role, least + " Sub use() throws Throwable { " + use + " return this; }" + run + ".use(); }");
        }
    }

    /** A method reference links as a lambda does, and can stand for a generic method too. */
    void writeLambda(ExecutableElement method, TypeElement type) {
        add("lambda", "static class Body {" + declaration(method, type) + " } public static Object run() { return ("
            + type.getQualifiedName() + ") new Body()::" + method.getSimpleName() + "; }");
    }

    boolean implementsIn(TypeElement type, ExecutableElement concrete, ExecutableElement method) {
        return !concrete.getModifiers().contains(Modifier.ABSTRACT) && concrete.getSimpleName().equals(method.getSimpleName())
            && arguments(concrete, type).equals(arguments(method, type)) && !elements.overrides(method, concrete, type)
            && (concrete.getModifiers().contains(Modifier.PUBLIC) || !method.getModifiers().contains(Modifier.PUBLIC));
    }

    void writeAnnotated(String name, TypeElement type) {
        String values = ElementFilter.methodsIn(type.getEnclosedElements()).stream().filter(m -> m.getDefaultValue() == null)
            .map(m -> m.getSimpleName() + " = " + (m.getReturnType().getKind().isPrimitive() ? zero(m.getReturnType()) : "\"\""))
            .collect(Collectors.joining(", "));
        add("caller", "@" + name + "(" + values + ") static class Marked {} public static Object run() {"
            + " return Marked.class.getAnnotations().length == 0 ? null : Marked.class.getAnnotations()[0]; }");
    }

    static String run(Client client, ClassLoader loader) throws Exception {
        try {
            Object made = loader.loadClass("client." + client.name).getMethod("run").invoke(null);
            if (made != null) callAbstractMethods(made, made instanceof Annotation a ? a.annotationType() : made.getClass());
            return "ok";
        } catch (InvocationTargetException e) {
            return isBreak(e.getCause()) ? e.getCause().getClass().getSimpleName() : "ok";
        } catch (LinkageError e) {
            return e.getClass().getSimpleName();
        }
    }

    /** A call with null or zero may throw other exceptions, but only once it is linked. */
    static boolean isBreak(Throwable thrown) {
        return thrown instanceof Error || thrown instanceof ClassCastException || thrown instanceof IncompleteAnnotationException;
    }

    /** Does what a library may do to an object that a client hands it. */
    static void callAbstractMethods(Object target, Class<?> type) throws Exception {
        for (Method method : type.getDeclaredMethods())
            if (java.lang.reflect.Modifier.isAbstract(method.getModifiers()) && method.trySetAccessible())
                try {
                    method.invoke(target, Arrays.stream(method.getParameterTypes()).map(p -> Array.get(Array.newInstance(p, 1), 0)).toArray());
                } catch (InvocationTargetException e) {
                    if (isBreak(e.getCause())) throw e;
                }
        for (Class<?> supertype : type.getInterfaces()) callAbstractMethods(target, supertype);
        if (type.getSuperclass() != null) callAbstractMethods(target, type.getSuperclass());
    }
}
