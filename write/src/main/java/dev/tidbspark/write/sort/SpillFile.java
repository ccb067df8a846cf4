package dev.tidbspark.write.sort;

import dev.tidbspark.write.spark.SparkInternals;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;

/** A sorted run on the executor's disk, which can be read many times. */
final class SpillFile {
  private static final int BUFFER_BYTES = 64 << 10;
  private static final int HEADER_BYTES = 2 * Integer.BYTES + 1;

  private final Path path = SparkInternals.newSpillFile().toPath();
  private final List<DataInputStream> readers = new ArrayList<>();
  private long count;

  void write(Iterator<Entry> entries) throws IOException {
    ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
    try (DataOutputStream out =
        new DataOutputStream(
            new BufferedOutputStream(
                SparkInternals.encrypted(Files.newOutputStream(path)), BUFFER_BYTES))) {
      while (entries.hasNext()) {
        Entry entry = entries.next();
        header.clear().putInt(entry.key().length).putInt(entry.value().length).put(entry.tag());
        out.write(header.array());
        out.write(entry.key());
        out.write(entry.value());
        count++;
      }
    }
  }

  Iterator<Entry> read() throws IOException {
    DataInputStream in =
        new DataInputStream(
            new BufferedInputStream(
                SparkInternals.decrypted(Files.newInputStream(path)), BUFFER_BYTES));
    readers.add(in);
    return new Iterator<>() {
      private final ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
      // Counted, so that a truncated file is an error and never a shorter run.
      private long left = count;

      @Override
      public boolean hasNext() {
        return left > 0;
      }

      @Override
      public Entry next() {
        if (left-- <= 0) {
          throw new NoSuchElementException();
        }
        try {
          in.readFully(header.clear().array());
          byte[] key = new byte[header.getInt()];
          byte[] value = new byte[header.getInt()];
          in.readFully(key);
          in.readFully(value);
          if (left == 0) {
            in.close();
            readers.remove(in);
          }
          return new Entry(header.get(), key, value);
        } catch (IOException e) {
          throw new UncheckedIOException("Cannot read the spill file " + path, e);
        }
      }
    };
  }

  void delete() throws IOException {
    for (DataInputStream reader : readers) {
      reader.close();
    }
    Files.deleteIfExists(path);
  }
}
