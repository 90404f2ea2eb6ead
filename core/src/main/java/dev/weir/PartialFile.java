package dev.weir;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.internal.Io;
import dev.weir.internal.Sha256;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a download so far, in a hidden file beside its target. A second file notes which
 * version they are of, and is locked while the download runs.
 *
 * <p>The bytes are cut off before the note changes, so wherever the process dies, they are a prefix
 * of the version that the note names.
 */
final class PartialFile implements Closeable {
  private static final int MAX_NOTE = 16 << 10;
  private static final int MAX_LINKS = 40;

  /** Written to a note after its deletion, for a process that had opened it and locks it next. */
  private static final String DELETED = "deleted";

  /**
   * Closing any channel to a file drops this process's lock on it, so threads must not meet there.
   */
  private static final Set<Path> OPEN = ConcurrentHashMap.newKeySet();

  final Path target;
  private final Path bytesPath;
  private final Path notePath;
  private @Nullable FileChannel note;
  private @Nullable FileChannel bytes;
  private @Nullable ObjectVersion version;

  private PartialFile(Path target) {
    this.target = target;
    // The target's own name may be as long as a name can be.
    String name = ".weir-" + Sha256.shortOf(String.valueOf(target.getFileName()));
    this.bytesPath = target.resolveSibling(name + ".part");
    this.notePath = target.resolveSibling(name + ".resume");
  }

  static PartialFile open(Path given) throws IOException {
    Path file = given;
    for (int links = 0;
        links < MAX_LINKS && Files.isSymbolicLink(file) && !Files.exists(file);
        links++) {
      file = file.resolveSibling(Files.readSymbolicLink(file));
    }
    boolean exists = Files.exists(file);
    if (exists && !Files.isRegularFile(file)) {
      throw new FileSystemException(file.toString(), null, "not a regular file");
    }
    PartialFile partial =
        new PartialFile(
            exists
                ? file.toRealPath()
                : requireNonNull(file.toAbsolutePath().getParent())
                    .toRealPath()
                    .resolve(file.getFileName()));
    if (!OPEN.add(partial.target)) {
      throw partial.busy();
    }
    try {
      partial.load();
      return partial;
    } catch (IOException | RuntimeException e) {
      partial.release();
      throw e;
    }
  }

  private void load() throws IOException {
    note = channel(notePath);
    if (note.tryLock() == null) {
      throw busy();
    }
    ByteBuffer buffer = ByteBuffer.allocate(MAX_NOTE);
    String text = new String(buffer.array(), 0, Math.max(0, note.read(buffer, 0)), UTF_8);
    if (text.equals(DELETED)) {
      throw busy();
    }
    version = ObjectVersion.parse(text);
    bytes = channel(bytesPath);
    if (Files.exists(target)
        && Files.getFileAttributeView(target, PosixFileAttributeView.class) != null) {
      // From the start, so that a private file's next version is never open to others.
      Set<PosixFilePermission> permissions = Files.getPosixFilePermissions(target);
      permissions.addAll(Set.of(PosixFilePermission.OWNER_READ, PosixFilePermission.OWNER_WRITE));
      Files.setPosixFilePermissions(bytesPath, permissions);
    }
  }

  private static FileChannel channel(Path path) throws IOException {
    try {
      return FileChannel.open(
          path,
          StandardOpenOption.CREATE,
          StandardOpenOption.READ,
          StandardOpenOption.WRITE,
          LinkOption.NOFOLLOW_LINKS);
    } catch (IllegalArgumentException | UnsupportedOperationException e) {
      throw (IOException)
          new FileSystemException(
                  String.valueOf(path.getParent()),
                  null,
                  "this kind of file system cannot hold a download")
              .initCause(e);
    }
  }

  private IOException busy() {
    return new FileSystemException(target.toString(), null, "another download is writing it");
  }

  /** Null if the bytes cannot be continued. */
  @Nullable ObjectVersion version() {
    return version;
  }

  long size() throws IOException {
    return requireNonNull(bytes).size();
  }

  /** Drops the bytes, for those of this version, or of one that cannot be named. */
  void restart(@Nullable ObjectVersion next) throws IOException {
    version = null;
    requireNonNull(bytes).truncate(0).force(true);
    writeNote(next == null ? "" : next.format());
    version = next;
  }

  private void writeNote(String text) throws IOException {
    write(requireNonNull(note).truncate(0), 0, ByteBuffer.wrap(text.getBytes(UTF_8)));
  }

  void write(long position, byte[] block, int length) throws IOException {
    try {
      write(requireNonNull(bytes), position, ByteBuffer.wrap(block, 0, length));
    } catch (ClosedByInterruptException e) {
      throw Io.interrupted();
    } catch (IOException e) {
      throw (IOException)
          new FileSystemException(target.toString(), null, e.getMessage()).initCause(e);
    }
  }

  private static void write(FileChannel channel, long position, ByteBuffer buffer)
      throws IOException {
    while (buffer.hasRemaining()) {
      channel.write(buffer, position + buffer.position());
    }
  }

  String sha256() throws IOException {
    return Sha256.of(Files.newInputStream(bytesPath));
  }

  /** Puts the bytes in the target's place. */
  void finish() throws IOException {
    requireNonNull(bytes).force(true);
    bytes.close();
    if (Files.exists(target)
        && Files.getFileAttributeView(target, PosixFileAttributeView.class) != null) {
      Files.setPosixFilePermissions(bytesPath, Files.getPosixFilePermissions(target));
    }
    Files.move(bytesPath, target, StandardCopyOption.ATOMIC_MOVE);
    version = null;
  }

  /** Leaves the two files only if a later download can go on from them. */
  @Override
  public void close() throws IOException {
    try {
      if (version == null) {
        Files.deleteIfExists(bytesPath);
        Files.deleteIfExists(notePath);
        Io.closeQuietly(() -> writeNote(DELETED));
      }
    } finally {
      release();
    }
  }

  private void release() {
    Io.closeQuietly(bytes);
    Io.closeQuietly(note);
    OPEN.remove(target);
  }
}
