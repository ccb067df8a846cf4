package dev.tidbspark.codec.index;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.key.KeyColumn;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.row.RowV2Writer;
import dev.tidbspark.codec.value.Datum;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** The part of an index value that keeps what the key's sort keys lose of the text. */
final class RestoredData {
  private enum Form {
    VALUE,
    /** Under a binary collation the key lacks only the trailing spaces, so their count will do. */
    UNSIGNED_SPACE_COUNT,
    SIGNED_SPACE_COUNT
  }

  private record Kept(KeyColumn key, Form form) {}

  private final Kept[] kept;
  private final RowV2Writer writer;

  RestoredData(TableInfo table, IndexInfo index, boolean newCollations) {
    List<KeyColumn> columns = Arrays.asList(KeyColumn.of(table, index.parts(), newCollations));
    List<Kept> chosen = new ArrayList<>();
    if (IndexValues.isVersion1(table)) {
      chooseForVersion1(table, columns, newCollations, chosen);
    } else if (columns.stream().anyMatch(column -> loses(column, newCollations))) {
      columns.forEach(column -> chosen.add(new Kept(column, Form.VALUE)));
    }
    chosen.sort(Comparator.comparingLong(each -> each.key().column().id()));
    kept = chosen.toArray(Kept[]::new);
    writer = new RowV2Writer(kept.length);
  }

  private static void chooseForVersion1(
      TableInfo table, List<KeyColumn> indexed, boolean newCollations, List<Kept> chosen) {
    List<KeyColumn> handle = Arrays.asList(KeyColumn.of(table, table.handleParts(), newCollations));
    for (KeyColumn column : indexed) {
      boolean inHandle = handle.stream().anyMatch(other -> other.offset() == column.offset());
      if (!inHandle && loses(column, newCollations)) {
        boolean counts = column.collation().keepsBytes();
        chosen.add(new Kept(column, counts ? Form.UNSIGNED_SPACE_COUNT : Form.VALUE));
      }
    }
    for (KeyColumn column : handle) {
      if (loses(column, newCollations)) {
        KeyColumn longest = column;
        for (KeyColumn other : indexed) {
          // Compared unsigned, the -1 of a whole column is longer than any prefix.
          if (other.offset() == column.offset()
              && Integer.compareUnsigned(other.prefixLength(), column.prefixLength()) > 0) {
            longest = other;
          }
        }
        boolean counts = column.collation().keepsBytes();
        chosen.add(new Kept(longest, counts ? Form.SIGNED_SPACE_COUNT : Form.VALUE));
      }
    }
  }

  private static boolean loses(KeyColumn key, boolean newCollations) {
    return Collation.needsRestoredData(key.column().type(), newCollations);
  }

  boolean isEmpty() {
    return kept.length == 0;
  }

  void append(ByteWriter value, Datum[] row) {
    if (isEmpty()) {
      return;
    }
    writer.begin();
    for (Kept each : kept) {
      Datum cut = each.key().truncate(row[each.key().offset()]);
      writer.add(
          each.key().column(),
          switch (each.form()) {
            case VALUE -> cut;
            case UNSIGNED_SPACE_COUNT -> new Datum.UInt(trailingSpaces(cut));
            case SIGNED_SPACE_COUNT -> new Datum.Int(trailingSpaces(cut));
          });
    }
    writer.finish(value);
  }

  private static int trailingSpaces(Datum value) {
    return value instanceof Datum.Bytes text
        ? text.value().length - Utf8.trimmedLength(text.value())
        : 0;
  }
}
