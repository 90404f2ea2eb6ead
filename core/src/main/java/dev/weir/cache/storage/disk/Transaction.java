package dev.weir.cache.storage.disk;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.EntryFormat;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;

/** Changes to the files, made under the directory's lock and counted in its ledger. */
final class Transaction {
  /** The one file in which an entry is prepared, so that crashes leave no more than one. */
  static final String NEXT = "next.entry";

  final Directory directory;
  final Layout layout;
  final Ledger ledger;

  Transaction(Directory directory, Ledger ledger) {
    this.directory = directory;
    this.layout = directory.layout;
    this.ledger = ledger;
  }

  /** The file that holds the variant, or would. */
  Path fileFor(Layout.Place place, Variant variant) throws IOException {
    if (Files.isDirectory(place.variants()) && Files.exists(place.other(variant))) {
      return place.other(variant);
    }
    EntryFormat.Stored first = Entries.readQuietly(place.first());
    return first == null || first.entry().variant().equals(variant)
        ? place.first()
        : place.other(variant);
  }

  /** Writes an entry's file where no reader looks. */
  Path prepare(byte[] record) throws IOException {
    Path next = directory.scratch().resolve(NEXT);
    try (FileChannel out = layout.create(next)) {
      out.truncate(0);
      Layout.write(out, ByteBuffer.wrap(record), 0);
    }
    Eviction.touch(next);
    return next;
  }

  /** Puts a prepared file of this size in its place in one step, over any that is there. */
  void install(int shard, Path prepared, long size, Path target) throws IOException {
    BasicFileAttributes replaced = Files.exists(target) ? Layout.attributes(target) : null;
    move(shard, prepared, target);
    long oldest =
        ledger.bytes(shard) == 0
            ? Eviction.lastUse(Files.getLastModifiedTime(target))
            : ledger.oldest(shard);
    ledger.set(
        shard, ledger.bytes(shard) + size - (replaced == null ? 0 : replaced.size()), oldest);
  }

  void move(int shard, Path from, Path to) throws IOException {
    ledger.doubt(shard);
    layout.createDirectories(requireNonNull(to.getParent()));
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE, StandardCopyOption.REPLACE_EXISTING);
  }

  boolean deleteVariant(Layout.Place place, Variant variant) throws IOException {
    return deleteEntry(place.shard(), fileFor(place, variant));
  }

  /** Deletes an entry and its body. Returns whether it was there. */
  boolean deleteEntry(int shard, Path file) throws IOException {
    EntryFormat.Stored stored = Entries.readQuietly(file);
    if (!delete(shard, file)) {
      return false;
    }
    if (stored == null) {
      directory.eviction.survey(this, shard); // only that can find the body of an unreadable entry
    } else if (!stored.isInline()) {
      delete(shard, Layout.bodyOf(file, stored.bodyId()));
    }
    return true;
  }

  /**
   * Deletes one file, and the directories of variants that this empties. Returns whether it was
   * there.
   */
  boolean delete(int shard, Path file) throws IOException {
    BasicFileAttributes attributes = Layout.attributes(file);
    if (attributes == null) {
      return false;
    }
    ledger.doubt(shard);
    Files.deleteIfExists(file);
    ledger.set(shard, Math.max(0, ledger.bytes(shard) - attributes.size()), ledger.oldest(shard));
    try {
      for (Path parent = file.getParent();
          parent != null && Layout.isOwnDirectory(parent);
          parent = parent.getParent()) {
        Files.deleteIfExists(parent);
      }
    } catch (DirectoryNotEmptyException inUse) {
      // Other variants, or somebody else's files.
    }
    return true;
  }

  void deleteAll(int shard, Path beneath) throws IOException {
    Layout.walk(beneath, (file, attributes) -> delete(shard, file));
  }
}
