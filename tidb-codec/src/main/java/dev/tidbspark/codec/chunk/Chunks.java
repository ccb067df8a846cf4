package dev.tidbspark.codec.chunk;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.FieldType;
import java.util.List;

/** Decodes the {@code rows_data} of one chunk of a response, in either of its encodings. */
public final class Chunks {
  private Chunks() {}

  /** TypeChunk. The columns read the given array, which must not change while they are in use. */
  public static ChunkColumn[] decode(byte[] bytes, int start, int end, List<FieldType> types) {
    if (start == end) {
      return fromDatumRows(bytes, start, end, types);
    }
    ByteReader in = new ByteReader(bytes, start, end);
    ChunkColumn[] columns = new ChunkColumn[types.size()];
    for (int i = 0; i < columns.length; i++) {
      columns[i] = new ChunkColumn(in, types.get(i));
      if (columns[i].rowCount() != columns[0].rowCount()) {
        throw ByteReader.damaged("the columns of a chunk differ in length");
      }
    }
    if (in.hasRemaining()) {
      throw ByteReader.damaged("a chunk has " + in.remaining() + " bytes after its last column");
    }
    return columns;
  }

  /** TypeDefault, which TiKV falls back to for SET. A TIMESTAMP is in UTC whatever was asked. */
  public static ChunkColumn[] fromDatumRows(
      byte[] bytes, int start, int end, List<FieldType> types) {
    ByteReader in = new ByteReader(bytes, start, end);
    if (types.isEmpty() && in.hasRemaining()) {
      throw ByteReader.damaged("a chunk has values where no column was asked for");
    }
    List<ColumnBuilder> builders = types.stream().map(ColumnBuilder::new).toList();
    while (in.hasRemaining()) {
      for (int i = 0; i < types.size(); i++) {
        builders.get(i).add(KeyDatums.decode(in, types.get(i)));
      }
    }
    return builders.stream().map(ColumnBuilder::build).toArray(ChunkColumn[]::new);
  }
}
