package dev.tidbspark.codec.value;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.bytes.Endian;
import java.util.StringJoiner;

/** The layout of a VECTOR, which is the same everywhere: a count, then that many floats. */
public final class Vectors {
  private Vectors() {}

  public static void encode(ByteWriter out, float[] elements) {
    out.littleEndian(elements.length, 4);
    for (float element : elements) {
      out.littleEndian(Float.floatToRawIntBits(element), 4);
    }
  }

  public static float[] decode(ByteReader in) {
    long count = in.littleEndian(4);
    int start = in.skip(count * 4);
    float[] elements = new float[(int) count];
    for (int i = 0; i < elements.length; i++) {
      elements[i] = Float.intBitsToFloat(Endian.intLittle(in.array(), start + 4 * i));
    }
    return elements;
  }

  public static String print(float[] elements) {
    StringJoiner text = new StringJoiner(",", "[", "]");
    for (float element : elements) {
      text.add(Float.isFinite(element) ? Reals.plain(element) : Float.toString(element));
    }
    return text.toString();
  }
}
