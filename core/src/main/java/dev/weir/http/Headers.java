package dev.weir.http;

import dev.weir.internal.Checks;
import dev.weir.internal.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Immutable header fields, in order. Names match without regard to case. */
public final class Headers {
  /** No fields. */
  public static final Headers EMPTY = new Headers(new String[0], true);

  private final String[] lines; // name, value, name, value

  /** Whether every value is known to be ASCII, so that a request need not look again. */
  final boolean surelyAscii;

  private Headers(String[] lines, boolean surelyAscii) {
    this.lines = lines;
    this.surelyAscii = surelyAscii;
  }

  /**
   * Makes headers from alternating names and values.
   *
   * @throws IllegalArgumentException if the count is odd, or as {@link Builder#add} does
   */
  public static Headers of(String... namesAndValues) {
    if (namesAndValues.length % 2 != 0) {
      throw new IllegalArgumentException("Headers.of takes a value for each name");
    }
    Builder builder = builder();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      builder.add(namesAndValues[i], namesAndValues[i + 1]);
    }
    return builder.build();
  }

  /** An empty builder. */
  public static Builder builder() {
    return EMPTY.newBuilder();
  }

  /** A builder that starts with these fields. */
  public Builder newBuilder() {
    return new Builder(lines, lines.length == 0 ? 16 : 4, surelyAscii);
  }

  /** A copy with one more line. Fails as {@link Builder#add} does. */
  Headers with(String name, String value) {
    return new Builder(lines, 2, surelyAscii).add(name, value).build();
  }

  /** The first value of the field, or null. */
  public @Nullable String get(String name) {
    for (int i = 0; i < lines.length; i += 2) {
      if (lines[i].equalsIgnoreCase(name)) {
        return lines[i + 1];
      }
    }
    return null;
  }

  /** Whether the field is present. */
  public boolean contains(String name) {
    return get(name) != null;
  }

  /** The value of each line of the field. */
  public List<String> values(String name) {
    List<String> values = null;
    for (int i = 0; i < lines.length; i += 2) {
      if (lines[i].equalsIgnoreCase(name)) {
        if (values == null) {
          values = new ArrayList<>(2);
        }
        values.add(lines[i + 1]);
      }
    }
    return values == null ? List.of() : Collections.unmodifiableList(values);
  }

  /**
   * The members of a comma-separated field, across all its lines. Commas in quotes do not separate.
   */
  public List<String> members(String name) {
    List<String> values = values(name);
    if (values.isEmpty()
        || (values.size() == 1 && !values.get(0).isEmpty() && values.get(0).indexOf(',') < 0)) {
      return values;
    }
    List<String> members = new ArrayList<>();
    for (String line : values) {
      members.addAll(Text.split(line, ','));
    }
    return Collections.unmodifiableList(members);
  }

  /** The number of field lines. */
  public int size() {
    return lines.length / 2;
  }

  /** Calls the action once for each field line, in order. */
  public void forEach(BiConsumer<String, String> action) {
    for (int i = 0; i < lines.length; i += 2) {
      action.accept(lines[i], lines[i + 1]);
    }
  }

  /** A new map from lower-case names, sorted, to their values. It finds a name in any case. */
  public Map<String, List<String>> toMap() {
    Map<String, List<String>> map = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    forEach(
        (name, value) ->
            map.computeIfAbsent(Text.lower(name), unused -> new ArrayList<>(1)).add(value));
    return map;
  }

  /** Equal headers have the same values for each name. The order of different names is ignored. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Headers that && toMap().equals(that.toMap());
  }

  @Override
  public int hashCode() {
    return toMap().hashCode();
  }

  /** Lists the names alone, since any value may be a credential. */
  @Override
  public String toString() {
    return "Headers" + toMap().keySet();
  }

  /** Collects field lines. Not thread-safe. */
  public static final class Builder {
    private String[] lines;
    private int size;
    private boolean built;

    private boolean surelyAscii;

    private Builder(String[] start, int room, boolean surelyAscii) {
      this.surelyAscii = surelyAscii;
      lines = Arrays.copyOf(start, start.length + room);
      size = start.length;
    }

    /**
     * Adds a line, with the spaces around its value trimmed.
     *
     * @throws IllegalArgumentException if the name is not a token, or the value holds a control
     *     character such as CR or LF
     */
    public Builder add(String name, String value) {
      check(name, value);
      return append(name, value);
    }

    /** Adds every line of the given headers. */
    public Builder addAll(Headers headers) {
      surelyAscii &= headers.surelyAscii;
      headers.forEach(this::append);
      return this;
    }

    /**
     * Adds a line that a server sent. It never fails: a control character becomes a space, and a
     * line whose name is not a token is dropped.
     */
    public Builder addReceived(String name, String value) {
      String clean = value;
      for (int i; (i = indexOfControl(clean)) >= 0; ) {
        clean = clean.replace(clean.charAt(i), ' ');
      }
      return Text.isToken(name) ? append(name, clean) : this;
    }

    /** Replaces every line of the field with one. Fails as {@link #add} does. */
    public Builder set(String name, String value) {
      check(name, value);
      return remove(name).append(name, value);
    }

    /** Removes every line of the field. */
    public Builder remove(String name) {
      if (built) {
        lines = lines.clone();
        built = false;
      }
      int kept = 0;
      for (int i = 0; i < size; i += 2) {
        if (!lines[i].equalsIgnoreCase(name)) {
          lines[kept++] = lines[i];
          lines[kept++] = lines[i + 1];
        }
      }
      size = kept;
      return this;
    }

    /** The headers so far. */
    public Headers build() {
      // A full array is handed over: adding makes a new one, and so does removing.
      built = size == lines.length;
      return new Headers(built ? lines : Arrays.copyOf(lines, size), surelyAscii);
    }

    private Builder append(String name, String value) {
      if (size == lines.length) {
        lines = Arrays.copyOf(lines, size * 2);
      }
      lines[size++] = name;
      lines[size++] = value.trim();
      return this;
    }

    private void check(String name, String value) {
      Checks.fieldName(name);
      int control = indexOfControl(value);
      if (control >= 0) {
        throw new IllegalArgumentException(
            "The value of "
                + name
                + " has the control character "
                + Text.printable(value.substring(control, control + 1))
                + " at index "
                + control);
      }
    }

    private int indexOfControl(String value) {
      if (Text.isSurelyPrintable(value)) {
        return -1;
      }
      surelyAscii = false;
      for (int i = 0; i < value.length(); i++) {
        char c = value.charAt(i);
        if ((c < ' ' && c != '\t') || c == 0x7f) {
          return i;
        }
      }
      return -1;
    }
  }
}
