import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.invoke.MethodType;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/** Prints what a jar's code uses of other libraries and this JVM's class path does not have. */
public final class MissingMembers {
  private static final Pattern USE =
      Pattern.compile(
          "= (?:Class|Fieldref|Methodref|InterfaceMethodref) .*// +(?!java/|javax/|dev/weir/)([\\w/$]+)(?:\\.\"?([^:\"]+)\"?:(\\S+))?");

  private MissingMembers() {}

  public static void main(String[] args) throws Exception {
    Set<String> missing = new TreeSet<>();
    try (JarFile jar = new JarFile(args[0])) {
      for (String file : jar.stream().map(JarEntry::getName).toList()) {
        if (!file.startsWith("dev/") || !file.endsWith(".class")) {
          continue;
        }
        String user = file.replace(".class", "");
        StringWriter listing = new StringWriter();
        PrintWriter out = new PrintWriter(listing);
        if (ToolProvider.findFirst("javap").orElseThrow().run(out, out, "-v", "-cp", args[0], user)
            != 0) {
          throw new IllegalStateException(listing.toString());
        }
        for (Matcher use = USE.matcher(listing.toString()); use.find(); ) {
          if (!exists(use.group(1).replace('/', '.'), use.group(2), use.group(3))) {
            missing.add(
                user.replaceAll(".*/", "")
                    + " uses "
                    + use.group(1).replaceAll(".*/", "")
                    + (use.group(2) == null ? "" : "." + use.group(2)));
          }
        }
      }
    }
    missing.forEach(System.out::println);
  }

  private static boolean exists(String owner, String name, String descriptor) {
    try {
      Class<?> type = Class.forName(owner, false, ClassLoader.getSystemClassLoader());
      return name == null || has(type, name, descriptor);
    } catch (ClassNotFoundException absent) {
      return false;
    }
  }

  private static boolean has(Class<?> type, String name, String descriptor) {
    return Arrays.stream(type.getFields())
            .anyMatch(
                field ->
                    field.getName().equals(name)
                        && field.getType().descriptorString().equals(descriptor))
        || Stream.of(type.getMethods(), type.getDeclaredMethods(), type.getDeclaredConstructors())
            .flatMap(Arrays::stream)
            .anyMatch(each -> signature(each).equals(name + descriptor));
  }

  private static String signature(Executable member) {
    return member instanceof Method method
        ? method.getName()
            + MethodType.methodType(method.getReturnType(), method.getParameterTypes())
                .descriptorString()
        : "<init>"
            + MethodType.methodType(void.class, member.getParameterTypes()).descriptorString();
  }
}
