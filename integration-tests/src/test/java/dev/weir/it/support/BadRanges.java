package dev.weir.it.support;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Servers that send the whole well, and a range from 10,000 to the end badly. */
public enum BadRanges {
  AS_200,
  AS_200_UNMARKED,
  SHORT,
  LONG,
  STATUS_204,
  STATUS_400,
  STATUS_403,
  STATUS_501;

  public Origin.Handler serving(RangedObject object) {
    return e -> {
      int size = object.bytes.length;
      if (!"bytes=10000-".equals(e.header("Range"))) {
        object.handle(e);
        return;
      }
      List<String> fields = new ArrayList<>(object.fields);
      if (this != AS_200_UNMARKED) {
        fields.add("Content-Range: bytes 10000-" + (size - 1) + "/" + size);
      }
      byte[] rest = object.slice(10_000, size - 1);
      switch (this) {
        case AS_200, AS_200_UNMARKED -> e.reply(200, rest, fields.toArray(String[]::new));
        case SHORT, LONG -> {
          fields.add("Transfer-Encoding: chunked");
          e.head(206, fields.toArray(String[]::new));
          e.chunk(Arrays.copyOf(rest, rest.length + (this == SHORT ? -5 : 5)));
          e.chunk("");
        }
        default -> e.reply(Integer.parseInt(name().substring(7)), "");
      }
    };
  }
}
