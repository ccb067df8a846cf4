package dev.tidbspark.codec.key;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.StoredKind;
import java.util.List;

/**
 * One column of a key, with all that its encoding depends on worked out once.
 *
 * @param prefixLength -1 for the whole value
 */
public record KeyColumn(ColumnInfo column, int prefixLength, Collation collation, StoredKind kind) {
  /** TiKV's {@code max-key-size} of 8 KiB counts a marker after every eight bytes, and one more. */
  public static final int MAX_KEY_BYTES = 8192 / 9 * 8 - 1;

  public static KeyColumn of(ColumnInfo column, int prefixLength, boolean newCollations) {
    return new KeyColumn(
        column,
        prefixLength,
        Collation.of(column.type(), newCollations),
        StoredKind.of(column.type()));
  }

  public static KeyColumn[] of(TableInfo table, List<IndexInfo.Part> parts, boolean newCollations) {
    return parts.stream()
        .map(part -> of(table.column(part), part.prefixLength(), newCollations))
        .toArray(KeyColumn[]::new);
  }

  public int offset() {
    return column.offset();
  }

  public Datum truncate(Datum value) {
    return KeyDatums.truncate(value, column.type(), prefixLength);
  }

  /** Appends a value in stored form, cut to the prefix. */
  public void encode(ByteWriter key, Datum value) {
    kind.require(value, column);
    try {
      KeyDatums.encode(key, truncate(value), column.type(), collation);
    } catch (CodecException e) {
      throw refuse(value, String.valueOf(e.getMessage()));
    }
  }

  /** Throws, naming this column and its value, if the key so far is too long for TiKV. */
  public void checkLength(ByteWriter key, Datum value) {
    if (key.size() > MAX_KEY_BYTES) {
      throw refuse(
          value, "it makes a key of " + key.size() + " bytes, and TiKV takes " + MAX_KEY_BYTES);
    }
  }

  public UnfitValueException refuse(Datum value, String reason) {
    return new UnfitValueException(column.name(), DatumText.print(value, column.type()), reason);
  }
}
