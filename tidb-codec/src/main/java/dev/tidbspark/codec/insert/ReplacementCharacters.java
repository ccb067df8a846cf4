package dev.tidbspark.codec.insert;

import dev.tidbspark.codec.key.KeyColumn;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Keeps U+FFFD out of case-insensitive keys on the TiDB releases that end a sort key at it. They
 * would look for the row under another key, or in another partition, than every other release.
 */
public final class ReplacementCharacters {
  private final KeyColumn[] weighed;
  private final Supplier<Optional<String>> affectedRelease;

  /** The supplier is asked only when a key holds the character. */
  public ReplacementCharacters(
      TableInfo table, boolean newCollations, Supplier<Optional<String>> affectedRelease) {
    List<IndexInfo.Part> parts = new ArrayList<>(table.handleParts());
    table.storedIndexes().forEach(index -> parts.addAll(index.parts()));
    PartitionInfo partition = table.partition();
    for (String name : partition == null ? List.<String>of() : partition.columns()) {
      ColumnInfo column = table.column(name);
      if (column != null) {
        parts.add(new IndexInfo.Part(column.offset(), -1));
      }
    }
    this.weighed =
        parts.stream()
            .distinct()
            .map(part -> KeyColumn.of(table.column(part), part.prefixLength(), newCollations))
            .filter(column -> column.column().type().isText() && !column.collation().keepsBytes())
            .toArray(KeyColumn[]::new);
    this.affectedRelease = affectedRelease;
  }

  /** Takes a row in stored form. */
  public void check(Datum[] row) {
    for (KeyColumn column : weighed) {
      Datum value = row[column.offset()];
      if (holdsOne(value) && holdsOne(column.truncate(value))) {
        Optional<String> release = affectedRelease.get();
        if (release.isPresent()) {
          throw column.refuse(
              value,
              "TiDB "
                  + release.get()
                  + " ends a case-insensitive key at the character U+FFFD, which stands for text"
                  + " that could not be decoded; remove the character, or upgrade to 8.5.4");
        }
      }
    }
  }

  private static boolean holdsOne(Datum value) {
    if (value instanceof Datum.Bytes text) {
      byte[] bytes = text.value();
      for (int at = 0; at + 2 < bytes.length; at++) {
        if (bytes[at] == (byte) 0xEF
            && bytes[at + 1] == (byte) 0xBF
            && bytes[at + 2] == (byte) 0xBD) {
          return true;
        }
      }
    }
    return false;
  }
}
