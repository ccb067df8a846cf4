package dev.tidbspark.sql.write;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonValues;
import dev.tidbspark.codec.model.ColumnInfo;
import java.util.stream.IntStream;

/** Text that TiDB parses to the same JSON. As TiDB prints it, 1.0 would come back an integer. */
final class JsonText {
  private JsonText() {}

  static String of(BinaryJson value, ColumnInfo column) {
    return switch (value.type()) {
      case ARRAY ->
          value.elements().stream()
              .map(element -> of(element, column))
              .collect(joining(",", "[", "]"));
      case OBJECT ->
          IntStream.range(0, value.size())
              .mapToObj(
                  i -> JsonValues.string(value.key(i)).print() + ":" + of(value.element(i), column))
              .collect(joining(",", "{", "}"));
      case DOUBLE -> Double.toString(value.doubleValue());
      case LITERAL, INT, UINT, STRING -> value.print();
      case OPAQUE, DATE, DATETIME, TIMESTAMP, TIME ->
          throw new UnfitValueException(
              column.name(),
              value.print(),
              "by SQL, JSON is sent as text, which has no dates or times; write a JSON string");
    };
  }
}
