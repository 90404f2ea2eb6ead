package dev.weir.cache.storage.disk;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.internal.Io;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Changes to the files, made under the directory's lock and counted in its ledger. A body comes
 * before its entry and goes after it, so that a crash leaves no entry without its body.
 */
final class Transaction implements Closeable {
  /**
   * The one file in which an entry or a short body is prepared, so that crashes leave no more than
   * one.
   */
  static final String NEXT = "next.entry";

  final Directory directory;
  final Layout layout;
  final Ledger ledger;
  private @Nullable Footprint footprint;

  Transaction(Directory directory, Ledger ledger) {
    this.directory = directory;
    this.layout = directory.layout;
    this.ledger = ledger;
  }

  /** To be called before the ledger's sizes change. */
  Footprint footprint() throws IOException {
    if (footprint == null) {
      footprint = new Footprint(layout, ledger);
    }
    return footprint;
  }

  @Override
  public void close() {
    Io.closeQuietly(footprint);
  }

  void save() throws IOException {
    Footprint changed = footprint;
    if (changed != null) {
      Io.closeQuietly(() -> changed.save(ledger)); // else it is counted anew
    }
    ledger.save();
  }

  /** Notes what a shard holds, having counted it. */
  void counted(int shard, long bytes, long room, long oldest) throws IOException {
    footprint().set(shard, room);
    ledger.set(shard, bytes, oldest);
  }

  /**
   * The file for a variant, and what it holds now.
   *
   * @param size -1 if there is no such file
   * @param stored null if it is missing or unreadable
   */
  record Slot(Path file, long size, EntryFormat.@Nullable Stored stored) {
    static Slot at(Path file) throws IOException {
      return Files.exists(file)
          ? new Slot(file, Files.size(file), EntryReader.readQuietly(file))
          : new Slot(file, -1, null);
    }
  }

  /**
   * Finds the variant's place. If it would be the URL's second, the first moves in among the
   * variants.
   */
  Slot slotFor(Layout.Place place, Variant variant) throws IOException {
    Slot sole = Slot.at(place.sole());
    EntryFormat.Stored first = sole.stored();
    if (first != null && !first.entry().variant().equals(variant)) {
      Path moved = place.among(first.entry().variant());
      Path entry = sole.file();
      Path body = Layout.bodyOf(entry, first.bodyId());
      if (!first.isInline() && Files.exists(body)) {
        entry = directory.scratch().resolve(NEXT);
        move(place.shard(), sole.file(), entry);
        move(place.shard(), body, Layout.bodyOf(moved, first.bodyId()));
      }
      move(place.shard(), entry, moved);
      directory.eviction.forget(place.shard());
    } else if (sole.size() >= 0 || !Files.isDirectory(place.variants())) {
      return sole;
    }
    return Slot.at(place.among(variant));
  }

  /** Writes the record for {@link #publish}. */
  void prepare(byte[] record) throws IOException {
    Path next = directory.scratch().resolve(NEXT);
    try (FileChannel out = layout.createEmpty(next)) {
      Layout.write(out, ByteBuffer.wrap(record), 0);
    }
    AccessTimes.noteWrite(next);
  }

  /** The one step that makes an entry visible, and the clean-up of what it replaces. */
  void publish(int shard, Slot slot, long size, long bodyId) throws IOException {
    install(shard, directory.scratch().resolve(NEXT), size, slot.file(), slot.size());
    EntryFormat.Stored replaced = slot.stored();
    if (replaced == null && slot.size() >= 0) {
      directory.eviction.survey(this, shard); // only that can find the body of an unreadable entry
    } else if (replaced != null && !replaced.isInline() && replaced.bodyId() != bodyId) {
      delete(shard, Layout.bodyOf(slot.file(), replaced.bodyId()));
    }
  }

  /** Moves a file in from the scratch directory, over one of the replaced size or else -1. */
  void install(int shard, Path prepared, long size, Path target, long replaced) throws IOException {
    move(shard, prepared, target);
    footprint().add(shard, Footprint.of(size) - Footprint.of(replaced));
    // A body's time comes from the file system, whose clock may be a little ahead of the stamps.
    long oldest =
        ledger.bytes(shard) == 0
            ? AccessTimes.micros(Files.getLastModifiedTime(target)) - 1_000_000
            : ledger.oldest(shard);
    ledger.set(shard, ledger.bytes(shard) + size - Math.max(0, replaced), oldest);
  }

  void move(int shard, Path from, Path to) throws IOException {
    ledger.doubt(shard);
    try {
      Files.move(from, to, StandardCopyOption.ATOMIC_MOVE, StandardCopyOption.REPLACE_EXISTING);
    } catch (NoSuchFileException noDirectory) {
      for (Path parent = to.getParent();
          parent != null && Layout.isOwnDirectory(parent) && !Files.exists(parent);
          parent = parent.getParent()) {
        footprint().add(shard, Footprint.of(Footprint.BLOCK));
      }
      layout.createDirectories(requireNonNull(to.getParent()));
      Files.move(from, to, StandardCopyOption.ATOMIC_MOVE, StandardCopyOption.REPLACE_EXISTING);
    }
  }

  /**
   * Deletes an entry, and keeps its body for one that is about to be published in this other file.
   */
  void passOnBody(int shard, Path from, long bodyId, Path to) throws IOException {
    delete(shard, from);
    move(shard, Layout.bodyOf(from, bodyId), Layout.bodyOf(to, bodyId));
    deleteEmptyParents(shard, from);
  }

  boolean deleteVariant(Layout.Place place, Variant variant) throws IOException {
    EntryFormat.Stored sole = EntryReader.readQuietly(place.sole());
    return deleteEntry(
        place.shard(),
        sole != null && sole.entry().variant().equals(variant)
            ? place.sole()
            : place.among(variant));
  }

  /** Deletes an entry and its body. Returns whether it was there. */
  boolean deleteEntry(int shard, Path file) throws IOException {
    Slot slot = Slot.at(file);
    if (slot.size() < 0) {
      return false;
    }
    delete(shard, file, slot.size());
    EntryFormat.Stored stored = slot.stored();
    if (stored == null) {
      directory.eviction.survey(this, shard);
    } else if (!stored.isInline()) {
      delete(shard, Layout.bodyOf(file, stored.bodyId()));
    }
    return true;
  }

  void delete(int shard, Path file) throws IOException {
    BasicFileAttributes attributes = Layout.attributes(file);
    if (attributes != null) {
      delete(shard, file, attributes.size());
    }
  }

  /** Deletes one file, and the directories of variants that this empties. */
  void delete(int shard, Path file, long size) throws IOException {
    ledger.doubt(shard);
    Files.deleteIfExists(file);
    footprint().add(shard, -Footprint.of(size));
    ledger.set(shard, Math.max(0, ledger.bytes(shard) - size), ledger.oldest(shard));
    deleteEmptyParents(shard, file);
  }

  private void deleteEmptyParents(int shard, Path file) throws IOException {
    try {
      for (Path parent = file.getParent();
          parent != null && Layout.isOwnDirectory(parent);
          parent = parent.getParent()) {
        if (Files.deleteIfExists(parent)) {
          footprint().add(shard, -Footprint.of(Footprint.BLOCK));
        }
      }
    } catch (DirectoryNotEmptyException inUse) {
      // Other variants, or somebody else's files.
    }
  }

  void deleteVariants(Layout.Place place) throws IOException {
    if (!Trash.isWorthIt(place.variants())) {
      deleteAll(place.shard(), place.variants());
      return;
    }
    Path trash = Trash.newPath(directory.scratch());
    move(place.shard(), place.variants(), trash);
    directory.eviction.survey(this, place.shard());
    Trash.deleteInBackground(trash);
  }

  void deleteAll(int shard, Path beneath) throws IOException {
    List<Path> bodies = new ArrayList<>();
    Layout.walk(
        beneath,
        (file, attributes) -> {
          if (Layout.isEntry(file)) {
            delete(shard, file, attributes.size());
          } else {
            bodies.add(file);
          }
        });
    for (Path body : bodies) {
      delete(shard, body);
    }
  }
}
