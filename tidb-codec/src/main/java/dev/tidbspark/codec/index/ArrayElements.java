package dev.tidbspark.codec.index;

import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonType;
import dev.tidbspark.codec.key.KeyColumn;
import dev.tidbspark.codec.value.Datum;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The values under which a multi-valued index lists a row. */
final class ArrayElements {
  private ArrayElements() {}

  /** Takes the hidden column's value: NULL, or what {@code CAST(.. AS .. ARRAY)} gave. */
  static Collection<Datum> distinct(KeyColumn column, Datum array) {
    if (array == Datum.NULL) {
      return List.of(array);
    }
    if (!(array instanceof Datum.Json json)) {
      throw column.refuse(array, "a multi-valued index takes a JSON array");
    }
    BinaryJson root = BinaryJson.of(json.binary());
    Set<Datum> elements = new LinkedHashSet<>();
    for (BinaryJson element : root.type() == JsonType.ARRAY ? root.elements() : List.of(root)) {
      elements.add(
          switch (element.type()) {
            case INT -> new Datum.Int(element.longValue());
            case UINT -> new Datum.UInt(element.longValue());
            // Adding zero turns -0.0 into 0.0, which has the same key.
            case DOUBLE -> new Datum.Real(element.doubleValue() + 0.0);
            case STRING -> new Datum.Bytes(element.stringBytes());
            case DATE, DATETIME -> new Datum.Time(element.packedTime());
            case TIME -> new Datum.Duration(element.longValue());
            case OBJECT, ARRAY, LITERAL, OPAQUE, TIMESTAMP ->
                throw column.refuse(array, "a multi-valued index cannot hold " + element);
          });
    }
    return elements;
  }
}
