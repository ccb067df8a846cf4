package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;

/** Arrays of floats, and their text, as VECTOR. */
final class VectorValues {
  private static final int MAX_DIMENSIONS = 16_383;

  private VectorValues() {}

  static Datum.Vector convert(Datum value, FieldType type) {
    Datum.Vector vector;
    if (value instanceof Datum.Vector given) {
      vector = given;
    } else if (value instanceof Datum.Bytes text) {
      vector = parse(text);
    } else {
      throw malformed();
    }
    int dimensions = vector.elements().length;
    if (dimensions > MAX_DIMENSIONS || (type.length() >= 0 && dimensions != type.length())) {
      throw new CodecException(dimensions + " dimensions do not fit " + type.sql());
    }
    for (float element : vector.elements()) {
      if (!Float.isFinite(element)) {
        throw Fractions.notFinite();
      }
    }
    return vector;
  }

  private static Datum.Vector parse(Datum.Bytes text) {
    BinaryJson array;
    try {
      array = BinaryJson.parse(text.value());
    } catch (CodecException e) {
      throw malformed();
    }
    if (array.type() != JsonType.ARRAY) {
      throw malformed();
    }
    float[] elements = new float[array.size()];
    for (int i = 0; i < elements.length; i++) {
      BinaryJson element = array.element(i);
      if (element.type() == JsonType.STRING || element.type() == JsonType.LITERAL) {
        throw malformed();
      }
      elements[i] = (float) Fractions.real(JsonScalars.number(element), ValueTypes.DOUBLE).value();
    }
    return new Datum.Vector(elements);
  }

  private static CodecException malformed() {
    return new CodecException("it is not a vector, such as [1,2.5]");
  }
}
