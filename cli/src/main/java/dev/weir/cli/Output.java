package dev.weir.cli;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.TypeConversionException;

/** Where a body goes. A regular file is written beside its place, and moved there when whole. */
final class Output implements Closeable {
  private static final Pattern DESCRIPTOR = Pattern.compile("/(?:dev|proc/self)/fd/(\\d+)");
  private static final int MAX_LINKS = 40;

  private final OutputStream stream;
  private final @Nullable Path partial;
  private final @Nullable Path target;

  private Output(OutputStream stream, @Nullable Path partial, @Nullable Path target) {
    this.stream = stream;
    this.partial = partial;
    this.target = target;
  }

  /** The value of -o. A Path alone would forget a last slash. */
  record Name(Path path) {
    static Name of(String text) {
      if (text.endsWith("/")) {
        throw new TypeConversionException(text + " is a directory's name, and -o needs a file's");
      }
      return new Name(Main.path(text));
    }
  }

  /** Null or {@code -} stands for standard output. */
  static Output open(@Nullable Path file) throws IOException {
    String descriptor = file == null || file.toString().equals("-") ? "1" : descriptorOf(file);
    if (file == null || "1".equals(descriptor)) {
      // Unlike System.out, this reports a closed pipe.
      return new Output(new FileOutputStream(FileDescriptor.out), null, null);
    }
    if (descriptor != null) {
      return new Output(
          descriptor.equals("2")
              ? System.err
              : Files.newOutputStream(file, StandardOpenOption.APPEND),
          null,
          null);
    }
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      return new Output(Files.newOutputStream(file), null, null);
    }
    Path target = Files.exists(file) ? file.toRealPath() : file.toAbsolutePath();
    Path directory = requireNonNull(target.getParent()).toRealPath();
    Path partial = directory.resolve(".weir-" + UUID.randomUUID() + ".part");
    OutputStream stream = Files.newOutputStream(partial, StandardOpenOption.CREATE_NEW);
    partial.toFile().deleteOnExit(); // for Ctrl-C
    if (Files.exists(target)
        && Files.getFileAttributeView(target, PosixFileAttributeView.class) != null) {
      Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(target));
    }
    return new Output(stream, partial, target);
  }

  /**
   * The number of the open descriptor that the path stands for, or null. Its file must not be
   * replaced, since the shell would go on writing to the old one.
   */
  static @Nullable String descriptorOf(Path file) throws IOException {
    Path link = file.toAbsolutePath().normalize();
    for (int links = 0; links < MAX_LINKS; links++) {
      Matcher name = DESCRIPTOR.matcher(link.toString());
      if (name.matches()) {
        return name.group(1);
      }
      if (!Files.isSymbolicLink(link)) {
        break;
      }
      link = link.resolveSibling(Files.readSymbolicLink(link)).normalize();
    }
    return null;
  }

  boolean isStandardOutput() {
    return stream instanceof FileOutputStream;
  }

  OutputStream stream() {
    return stream;
  }

  void finish() throws IOException {
    if (partial != null) {
      stream.close();
      Files.move(partial, requireNonNull(target), StandardCopyOption.ATOMIC_MOVE);
    }
  }

  @Override
  public void close() throws IOException {
    if (partial != null) {
      stream.close();
      Files.deleteIfExists(partial);
    }
  }
}
