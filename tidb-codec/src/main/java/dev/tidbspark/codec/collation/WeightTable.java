package dev.tidbspark.codec.collation;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteWriter;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.zip.GZIPInputStream;

/**
 * The sort key of each code point from 0 up, as {@code recordings/record_weights.py} took it from
 * TiDB. The file is a count, then for each code point a length and that many bytes, each byte given
 * as its difference from the same position of the last key that had one; all of it gzipped.
 */
final class WeightTable {
  private static final Map<String, WeightTable> LOADED = new ConcurrentHashMap<>();

  private final int[] starts;
  private final byte[] weights;

  private WeightTable(int[] starts, byte[] weights) {
    this.starts = starts;
    this.weights = weights;
  }

  /** Reads the table on first use. */
  static WeightTable named(String name) {
    WeightTable table = LOADED.get(name);
    return table != null ? table : LOADED.computeIfAbsent(name, WeightTable::read);
  }

  private static WeightTable read(String name) {
    InputStream resource = WeightTable.class.getResourceAsStream(name + ".weights.gz");
    if (resource == null) {
      throw new CodecException("the connector's jar lacks the weights of " + name);
    }
    try (resource;
        DataInputStream in =
            new DataInputStream(new BufferedInputStream(new GZIPInputStream(resource)))) {
      int[] starts = new int[in.readInt() + 1];
      ByteWriter weights = new ByteWriter(starts.length * 2);
      byte[] last = new byte[255];
      for (int next = 1; next < starts.length; next++) {
        int length = in.readUnsignedByte();
        for (int i = 0; i < length; i++) {
          last[i] += in.readByte();
        }
        starts[next] = weights.put(last, 0, length).size();
      }
      return new WeightTable(starts, weights.toArray());
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read the weights of " + name, e);
    }
  }

  boolean covers(int codePoint) {
    return codePoint < starts.length - 1;
  }

  boolean isWeightless(int codePoint) {
    return starts[codePoint] == starts[codePoint + 1];
  }

  void append(ByteWriter out, int codePoint) {
    out.put(weights, starts[codePoint], starts[codePoint + 1] - starts[codePoint]);
  }
}
