package dev.weir.cache.storage.disk;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.Variant;
import dev.weir.internal.Sha256;
import dev.weir.internal.Text;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where each file goes (docs/formats.md), and file operations that keep to the owner and to Weir's
 * own names.
 */
final class Layout {
  static final int SHARDS = 256;

  private static final int MAX_PLACES = 2_048;
  private static final int MAX_REMEMBERED_URL = 512;
  private static final String ENTRY = ".entry";
  private static final Pattern ENTRY_NAME = Pattern.compile("[0-9a-f]{32}\\.entry");
  private static final Pattern BODY_NAME =
      Pattern.compile("[0-9a-f]{32}\\.entry\\.[0-9a-f]{1,16}\\.body");
  private static final Pattern DIRECTORY_NAME = Pattern.compile("[0-9a-f]{32}(\\.variants)?");

  final Path root;
  private final Path[] shards = new Path[SHARDS];
  private final FileAttribute<?>[] forFiles;
  private final Map<String, Place> places = new ConcurrentHashMap<>();

  Layout(Path directory) {
    root = directory.toAbsolutePath().resolve("weir1");
    forFiles = ownerOnly("rw-------");
    Arrays.setAll(shards, i -> root.resolve(Text.hex(new byte[] {(byte) i}, 1)));
  }

  /**
   * The files of one URL.
   *
   * @param sole holds its entry while it has only one, as most URLs do, so that a hit opens one
   *     file
   * @param stripe its place among the ledger's removal marks
   */
  record Place(int shard, int stripe, Path sole) {
    /** Holds its entries otherwise, in a directory for each list of fields. */
    Path variants() {
      return sole.resolveSibling(name(sole).substring(0, 32) + ".variants");
    }

    Path among(Variant variant) {
      return variants()
          .resolve(hash(String.join(",", variant.fields())))
          .resolve(hash(variant.digest()) + ENTRY);
    }
  }

  /** The places of recent URLs are remembered, which spares a hit the digest and the path. */
  Place place(String url) {
    Place place = places.get(url);
    if (place == null) {
      if (places.size() >= MAX_PLACES) {
        places.clear();
      }
      place = locate(url);
      if (url.length() <= MAX_REMEMBERED_URL) {
        places.put(url, place);
      }
    }
    return place;
  }

  private Place locate(String url) {
    String hash = hash(url);
    int stripe = Integer.parseInt(hash.substring(0, 3), 16);
    return new Place(stripe >> 4, stripe, shards[stripe >> 4].resolve(hash + ENTRY));
  }

  Path shard(int index) {
    return shards[index];
  }

  static String hash(String text) {
    return Sha256.shortOf(text);
  }

  static Path bodyOf(Path entry, long bodyId) {
    return entry.resolveSibling(entry.getFileName() + "." + Long.toHexString(bodyId) + ".body");
  }

  static Path entryOf(Path body) {
    return body.resolveSibling(name(body).substring(0, 32) + ENTRY);
  }

  static boolean isEntry(Path file) {
    return ENTRY_NAME.matcher(name(file)).matches();
  }

  static boolean isOwnDirectory(Path directory) {
    String name = name(directory);
    return name.length() >= 32 && DIRECTORY_NAME.matcher(name).matches();
  }

  static String name(Path file) {
    return String.valueOf(file.getFileName());
  }

  interface Visitor {
    void visit(Path file, BasicFileAttributes attributes) throws IOException;
  }

  /**
   * Visits the entry and body files beneath a directory. It follows no link, and passes over other
   * names.
   */
  static void walk(Path directory, Visitor visitor) throws IOException {
    for (Path child : children(directory)) {
      BasicFileAttributes attributes = attributes(child);
      if (attributes != null && attributes.isDirectory() && isOwnDirectory(child)) {
        walk(child, visitor);
      } else if (attributes != null
          && attributes.isRegularFile()
          && (isEntry(child) || BODY_NAME.matcher(name(child)).matches())) {
        visitor.visit(child, attributes);
      }
    }
  }

  /** Empty if the directory is missing. */
  static List<Path> children(Path directory) throws IOException {
    List<Path> children = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(directory)) {
      stream.forEach(children::add);
    } catch (NoSuchFileException | NotDirectoryException absent) {
      return List.of();
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    return children;
  }

  /** Null if the file is missing. */
  static @Nullable BasicFileAttributes attributes(Path file) throws IOException {
    try {
      return Files.readAttributes(file, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
    } catch (NoSuchFileException absent) {
      return null;
    }
  }

  void createDirectories(Path directory) throws IOException {
    if (!Files.isDirectory(directory)) {
      Files.createDirectories(directory, ownerOnly("rwx------"));
    }
  }

  /** Opens a file to read and write, making it and its directories if need be. */
  FileChannel create(Path file) throws IOException {
    return open(
        file, Set.of(StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE));
  }

  /** As {@link #create}, to write only, and without what the file held. */
  FileChannel createEmpty(Path file) throws IOException {
    return open(
        file,
        Set.of(
            StandardOpenOption.CREATE,
            StandardOpenOption.TRUNCATE_EXISTING,
            StandardOpenOption.WRITE));
  }

  private FileChannel open(Path file, Set<StandardOpenOption> options) throws IOException {
    try {
      return FileChannel.open(file, options, forFiles);
    } catch (NoSuchFileException noDirectory) {
      createDirectories(requireNonNull(file.getParent()));
      return FileChannel.open(file, options, forFiles);
    }
  }

  private FileAttribute<?>[] ownerOnly(String permissions) {
    return root.getFileSystem().supportedFileAttributeViews().contains("posix")
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
        }
        : new FileAttribute<?>[0];
  }

  static void write(FileChannel channel, ByteBuffer bytes, long position) throws IOException {
    for (long at = position; bytes.hasRemaining(); ) {
      at += channel.write(bytes, at);
    }
  }

  /** Fills the buffer as far as the file goes. */
  static void read(FileChannel channel, ByteBuffer into, long position) throws IOException {
    long at = position;
    for (int n; into.hasRemaining() && (n = channel.read(into, at)) >= 0; ) {
      at += n;
    }
  }
}
