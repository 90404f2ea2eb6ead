package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import dev.weir.internal.http.Semantics;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ScopeType;

/** {@code weir cache}. */
@Command(
    name = "cache",
    description = "Inspects and changes a cache directory, also one that is in use.")
final class CacheCommand {
  @Mixin private CacheDirectory directory = new CacheDirectory();

  @Option(names = "--json", scope = ScopeType.INHERIT, description = "Writes JSON.")
  private boolean json;

  @Command(name = "ls", description = "Lists the entries.")
  void ls() throws IOException {
    List<EntryView> entries = views(directory.existing().list());
    print(
        entries.stream().map(EntryView::summary).toList(),
        entries.stream().map(EntryView::row).toList());
  }

  @Command(
      name = "show",
      description = "Shows each variant of a URL, and why it is fresh or stale.")
  void show(@Parameters(paramLabel = "URL") String url) throws IOException {
    List<EntryView> entries = views(directory.existing().findAll(key(url)));
    if (entries.isEmpty()) {
      throw new FileNotFoundException("There is no entry for " + key(url));
    }
    print(
        entries.stream().map(EntryView::details).toList(),
        entries.stream().flatMap(entry -> entry.lines().stream()).toList());
  }

  @Command(name = "rm", description = "Removes every variant of a URL.")
  void rm(@Parameters(paramLabel = "URL") String url) throws IOException {
    DiskStorage storage = directory.existing();
    int count = storage.findAll(key(url)).size();
    storage.remove(key(url));
    print(Json.object("removed", count), List.of("removed: " + count));
  }

  @Command(name = "clear", description = "Removes every entry.")
  void clear() throws IOException {
    DiskStorage storage = directory.existing();
    int count = storage.list().size();
    storage.clear();
    print(Json.object("removed", count), List.of("removed: " + count));
  }

  @Command(name = "stats", description = "Counts the entries and their bytes.")
  void stats() throws IOException {
    DiskStorage storage = directory.existing();
    List<EntryView> entries = views(storage.list());
    long fresh = entries.stream().filter(EntryView::isFresh).count();
    Map<String, Object> stats =
        Json.object(
            "directory",
            storage.directory(),
            "entries",
            entries.size(),
            "fresh",
            fresh,
            "stale",
            entries.size() - fresh,
            "bytes",
            storage.size());
    print(
        stats,
        stats.entrySet().stream().map(each -> each.getKey() + ": " + each.getValue()).toList());
  }

  @Command(
      name = "verify",
      description =
          "Checks every byte, and removes damaged entries. Exits with 1 if there were any.")
  int verify() throws IOException {
    DiskStorage.Verification found = directory.existing().verify();
    List<String> lines =
        new ArrayList<>(List.of("good: " + found.good(), "damaged: " + found.damaged().size()));
    found.damaged().forEach(file -> lines.add("removed " + file));
    print(Json.object("good", found.good(), "damaged", found.damaged()), lines);
    return found.damaged().isEmpty() ? 0 : 1;
  }

  private static String key(String typed) {
    return Semantics.absolute(Url.parse(typed)).toString();
  }

  private static List<EntryView> views(List<CacheEntry> entries) {
    Instant now = Instant.now();
    return entries.stream()
        .sorted(Comparator.comparing(CacheEntry::url).thenComparing(CacheEntry::responseTime))
        .map(entry -> new EntryView(entry, now))
        .toList();
  }

  private void print(Object data, List<String> lines) {
    if (json) {
      System.out.writeBytes((Json.write(data) + "\n").getBytes(UTF_8));
      System.out.flush();
    } else {
      lines.forEach(line -> System.out.println(Text.printable(line)));
    }
  }
}
