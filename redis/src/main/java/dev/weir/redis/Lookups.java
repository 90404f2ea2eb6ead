package dev.weir.redis;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.DamagedEntryException;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.cache.storage.internal.GuessingSelector;
import dev.weir.cache.storage.internal.PartialListingException;
import dev.weir.http.Body;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.Protocol;

/** Reads entries. */
final class Lookups {
  private static final int MAX_GUESSES = 16;
  private static final int MAX_FAMILIAR = 16_384;

  /** As in find.lua. A larger body is fetched once for all who want it. */
  private static final int SMALL_BODY = 64 << 10;

  private final CommandRunner commands;
  private final KeyNames keys;
  private final Tickets tickets;
  private final InvalidationLog log;
  private final FetchedBodies bodies;

  /** The lists of fields seen lately, newest first. A lookup asks for its variant under each. */
  private volatile List<List<String>> guesses = List.of();

  /** The one list of fields of each URL that has had a small hit, by the start of its keys. */
  private final Map<String, List<String>> familiar = new ConcurrentHashMap<>();

  Lookups(CommandRunner commands, KeyNames keys, Tickets tickets, InvalidationLog log) {
    this.commands = commands;
    this.keys = keys;
    this.tickets = tickets;
    this.log = log;
    this.bodies = new FetchedBodies(commands);
  }

  List<CacheEntry> find(String url, Variant.Selector selector) throws IOException {
    String base = keys.of(url);
    List<CacheEntry> plain = findWithoutScript(url, base, selector);
    if (plain != null) {
      return plain;
    }
    List<List<String>> tried = guesses;
    long askedAt = System.nanoTime();
    List<?> reply = ask(base, tried, selector);
    boolean empty = reply.size() == 4 && reply.get(2) instanceof byte[];
    tickets.offer(url, empty ? Tickets.Ticket.of(reply.subList(2, 4), askedAt) : null);
    List<?> found = empty ? List.of() : reply.subList(2, reply.size());
    List<List<String>> fieldLists =
        Command.texts(reply.get(0)).stream().map(EntryFormat::fields).toList();
    fieldLists.forEach(selector::select); // so that the cache can tell why it missed
    if (!tried.containsAll(fieldLists)) {
      guesses =
          Stream.concat(fieldLists.stream(), tried.stream()).distinct().limit(MAX_GUESSES).toList();
      String only = Command.text(reply.get(1));
      if (only.isEmpty()) {
        reply = ask(base, fieldLists, selector);
        found = reply.subList(2, reply.size());
      } else if (selector.matches(KeyNames.variant(only))) {
        found = List.of(commands.run(head(KeyNames.entry(base, only))));
      }
    }
    List<CacheEntry> entries = decode(found, url, selector::matches);
    if (fieldLists.size() == 1
        && entries.size() == 1
        && entries.get(0).body().length() < SMALL_BODY) {
      if (familiar.size() >= MAX_FAMILIAR) {
        familiar.clear();
      }
      familiar.put(base, fieldLists.get(0));
    }
    return entries;
  }

  /**
   * Does what find.lua would, in one round trip of plain commands, which cost Redis a fraction of a
   * script. Null if the URL is not as it was at its last hit.
   */
  private @Nullable List<CacheEntry> findWithoutScript(
      String url, String base, Variant.Selector selector) throws IOException {
    List<String> fields = familiar.get(base);
    Variant variant = fields == null ? null : GuessingSelector.guess(selector, fields);
    if (variant == null) {
      return null;
    }
    String name = KeyNames.name(variant);
    String index = base + KeyNames.INDEX;
    // The index comes first: an entry that it lists is valid then, and can only be replaced by a
    // newer one.
    List<Object> replies =
        commands.lookUp(
            List.of(
                Command.on(Protocol.Command.ZREM, index, ""),
                Command.on(Protocol.Command.ZSCORE, index, name),
                Command.on(
                    Protocol.Command.HMGET, KeyNames.entry(base, name), "head", "began", "body"),
                Command.on(Protocol.Command.SMEMBERS, base + KeyNames.FIELDS)));
    List<?> fieldLists = (List<?>) replies.get(3);
    if (fieldLists.size() != 1
        || !EntryFormat.fields(Command.text(fieldLists.get(0))).equals(fields)) {
      familiar.remove(base);
      return null;
    }
    tickets.offer(url, null);
    selector.select(requireNonNull(fields));
    boolean listed = !(replies.get(1) instanceof List);
    List<CacheEntry> entries =
        listed ? decode(List.of(replies.get(2)), url, selector::matches) : List.of();
    if (entries.isEmpty() || entries.get(0).body().length() >= SMALL_BODY) {
      familiar.remove(base);
    }
    return entries;
  }

  private List<?> ask(String base, List<List<String>> fieldLists, Variant.Selector selector)
      throws IOException {
    List<String> names =
        new ArrayList<>(
            List.of(base + KeyNames.INDEX, base + KeyNames.FIELDS, base + KeyNames.TICKET));
    List<Object> arguments = new ArrayList<>(List.of(tickets.newToken(), Tickets.LIFE_MILLIS));
    for (List<String> fields : fieldLists) {
      Variant variant = GuessingSelector.guess(selector, fields);
      if (variant != null) {
        String name = KeyNames.name(variant);
        names.add(KeyNames.entry(base, name));
        arguments.add(name);
      }
    }
    return (List<?>) commands.run(Script.FIND, names, arguments.toArray());
  }

  private static Command head(String key) {
    return Command.on(Protocol.Command.HMGET, key, "head", "began");
  }

  List<CacheEntry> findAll(String url) throws IOException {
    return decode(
        commands.runAll(
            commands.entryKeys(List.of(keys.of(url))).stream().map(Lookups::head).toList()),
        url,
        variant -> true);
  }

  private List<CacheEntry> decode(List<?> replies, String url, Predicate<Variant> wanted)
      throws IOException {
    List<CacheEntry> entries = new ArrayList<>(1);
    for (Object reply : replies) {
      List<?> parts = (List<?>) reply;
      EntryFormat.Stored head = headOf(parts.get(0), parts.get(1));
      if (head != null && head.entry().url().equals(url) && wanted.test(head.entry().variant())) {
        if (parts.size() > 2 && parts.get(2) instanceof byte[] small) {
          entries.add(EntryCodec.withBody(head, small));
        } else if (head.entry().status() == 206) {
          // The cache lists all the parts of a URL to read one or two.
          entries.add(head.entry().newBuilder().body(lazyBody(keyOf(head), head)).build());
        } else {
          byte[] body = bodies.get(keyOf(head), head);
          if (body != null) {
            entries.add(head.entry().newBuilder().body(Body.wrap(body)).build());
          }
        }
      }
    }
    return entries;
  }

  private String keyOf(EntryFormat.Stored head) {
    return KeyNames.entry(keys.of(head.entry().url()), KeyNames.name(head.entry().variant()));
  }

  /** Null if it is gone, of an unknown version, or back from before an invalidation. */
  private EntryFormat.@Nullable Stored headOf(@Nullable Object record, @Nullable Object began)
      throws IOException {
    EntryFormat.Stored head = record instanceof byte[] bytes ? EntryFormat.decode(bytes) : null;
    return head != null && log.allows(head.entry().url(), Command.number(began)) ? head : null;
  }

  /** Each body is fetched only if it is read. A damaged entry is left out. */
  List<CacheEntry> list() throws IOException {
    List<Node> nodes = commands.reachable();
    if (nodes.containsAll(commands.topology.primaries())) {
      return list(nodes);
    }
    throw new PartialListingException("A node of the Redis cluster is down") {
      private static final long serialVersionUID = 1;

      @Override
      public List<CacheEntry> listTheRest() throws IOException {
        return list(nodes);
      }
    };
  }

  private List<CacheEntry> list(List<Node> nodes) throws IOException {
    Set<String> seen = new HashSet<>();
    List<CacheEntry> all = new ArrayList<>();
    CommandRunner.scan(
        nodes,
        keys.pattern(KeyNames.INDEX),
        indexes -> {
          List<String> entries =
              commands.entryKeys(indexes.stream().map(keys::baseOf).filter(seen::add).toList());
          List<Object> replies = commands.runAll(entries.stream().map(Lookups::head).toList());
          for (int i = 0; i < entries.size(); i++) {
            List<?> parts = (List<?>) replies.get(i);
            try {
              EntryFormat.Stored head = headOf(parts.get(0), parts.get(1));
              if (head != null) {
                all.add(head.entry().newBuilder().body(lazyBody(entries.get(i), head)).build());
              }
            } catch (DamagedEntryException e) {
              // It is a miss, and must not stop every invalidateIf.
            }
          }
        });
    return all;
  }

  private Body lazyBody(String key, EntryFormat.Stored head) {
    return new Body(head.bodyLength(), null, true) {
      @Override
      protected InputStream source() throws IOException {
        byte[] body = bodies.get(key, head);
        if (body == null) {
          throw new NoSuchFileException(key, null, "the entry has been replaced or removed");
        }
        return Body.wrap(body).open();
      }
    };
  }
}
