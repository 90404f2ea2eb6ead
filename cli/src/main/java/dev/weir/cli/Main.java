package dev.weir.cli;

import static java.util.Objects.requireNonNull;

import dev.weir.internal.QuerySecrets;
import dev.weir.internal.Text;
import dev.weir.plugins.UserAgent;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;

/** The {@code weir} command. It exits with 0 on success, 1 on failure and 2 on misuse. */
@Command(
    name = "weir",
    description = "An HTTP client with a cache. 'weir [OPTIONS] URL' is short for 'weir get'.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class)
public final class Main {
  private Main() {}

  /** Runs the command and exits. */
  public static void main(String[] args) {
    System.exit(run(args));
  }

  static int run(String... args) {
    // No option has such a type, and their converters load many classes.
    System.getProperties().putIfAbsent("picocli.converters.excludes", "java\\.(sql|time)\\..*");
    // The JDK's client reads these once, and without them refuses a Host field and a proxy's Basic
    // login.
    System.getProperties().putIfAbsent("jdk.httpclient.allowRestrictedHeaders", "host");
    System.getProperties().putIfAbsent("jdk.http.auth.tunneling.disabledSchemes", "");
    boolean named = args.length > 0 && args[0].equals("get");
    if (named
        || (args.length > 0
            && !args[0].matches("cache|demo|explain|completion|help|-[hV]+|--help|--version"))) {
      // By itself, so that no annotation is read.
      Options get = new GetCommand().options();
      get.helpAndVersion();
      get.spec.name("weir get").versionProvider(new Version());
      return configured(new CommandLine(get.spec))
          .execute(Arrays.copyOfRange(args, named ? 1 : 0, args.length));
    }
    return commandLine().execute(args);
  }

  static CommandLine commandLine() {
    return configured(
        new CommandLine(new Main())
            .addSubcommand(new GetCommand().options().spec)
            .addSubcommand(new ExplainCommand().options().spec)
            .addSubcommand(new CacheCommand())
            .addSubcommand(new DemoCommand())
            .addSubcommand(new CompletionCommand())
            .addSubcommand(new CommandLine.HelpCommand()));
  }

  private static CommandLine configured(CommandLine command) {
    return command
        .registerConverter(Path.class, Main::path)
        .registerConverter(Output.Name.class, Output.Name::of)
        .registerConverter(Double.class, Main::number)
        .setExpandAtFiles(false)
        .setOverwrittenOptionsAllowed(true)
        .setAllowOptionsAsOptionParameters(true)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((e, unused) -> fail(e.getMessage() + " (see --help)", 2))
        .setExecutionExceptionHandler((e, failed, parsed) -> fail(e));
  }

  static Path path(String name) {
    try {
      return Path.of(name);
    } catch (InvalidPathException e) {
      throw new TypeConversionException(
          Text.isAscii(name)
              ? name + " is no file name: " + e.getReason()
              : "A file name has characters that this locale cannot decode. Set LC_ALL=C.UTF-8");
    }
  }

  private static Double number(String text) {
    try {
      return Double.valueOf(text);
    } catch (NumberFormatException e) {
      throw new TypeConversionException("'" + text + "' is no number such as 2 or 1.5");
    }
  }

  static void warn(String message) {
    System.err.println("weir: " + QuerySecrets.inText(Text.printable(message)));
  }

  private static int fail(String message, int status) {
    warn(message);
    return status;
  }

  private static int fail(Throwable failure) {
    if (failure instanceof ExecutionException || failure instanceof UncheckedIOException) {
      return fail(requireNonNull(failure.getCause()));
    }
    return fail(describe(failure), failure instanceof IllegalArgumentException ? 2 : 1);
  }

  static String describe(Throwable failure) {
    if (failure instanceof NoSuchFileException e) {
      return e.getFile() + ": no such file or directory";
    } else if (failure instanceof AccessDeniedException e) {
      return e.getFile() + ": permission denied";
    }
    String message = failure.getMessage() == null ? failure.toString() : failure.getMessage();
    int untrusted = message.indexOf("PKIX path building failed");
    return untrusted < 0
        ? message
        : message.substring(0, untrusted)
            + "the server's certificate is not from a trusted authority. --cacert FILE names one to trust.";
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {UserAgent.DEFAULT.replace('/', ' ')};
    }
  }
}
