package dev.tidbspark.codec.insert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.charset.CharacterSet;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.model.CheckInfo;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.ForeignKeyInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.SchemaState;
import dev.tidbspark.codec.model.TableInfo;
import java.time.Instant;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/**
 * Tables that cannot be written correctly from outside TiDB, as far as their own definition shows.
 */
public final class WriteRefusals {
  /** Ends the reason for a write that only TiDB can make. */
  public static final String USE_SQL_PORT =
      "; set tidb.addr, and leave transport at auto, to write it through TiDB";

  private static final int LAST_READ_LOCK = 3;

  /** What stands in the way. */
  public enum Obstacle {
    /** A job that will end by itself. */
    JOB,
    READ_LOCK,
    FEATURE
  }

  /** The reason is a clause that follows the table's name, and says what to do. */
  public record Refusal(Obstacle obstacle, String reason) {}

  private WriteRefusals() {}

  /** Null if the table can be written. */
  public static @Nullable Refusal of(
      DatabaseInfo database, TableInfo table, boolean newCollations) {
    if (table.isView() || table.isSequence()) {
      String kind = table.isView() ? "view" : "sequence";
      return new Refusal(Obstacle.FEATURE, "it is a " + kind + ", not a table");
    }
    String change = changeInProgress(database, table);
    if (change != null) {
      return new Refusal(
          Obstacle.JOB,
          "a DDL job is in progress on " + change + "; try again when it has finished");
    }
    if (table.isBeingLoaded()) {
      return new Refusal(
          Obstacle.JOB,
          "it is in the mode of an import or restore; try again when that has finished");
    }
    if (table.isCached()) {
      return new Refusal(
          Obstacle.FEATURE,
          "it is a cached table, whose readers would miss the rows; run ALTER TABLE `%s`.`%s` NOCACHE in TiDB"
              .formatted(database.name().replace("`", "``"), table.name().replace("`", "``")));
    }
    // A write lock may be this very write's own.
    if (table.lockType() > 0 && table.lockType() <= LAST_READ_LOCK) {
      return new Refusal(Obstacle.READ_LOCK, "it is locked for reading only; unlock it first");
    }
    if (table.isTemporary()) {
      return new Refusal(
          Obstacle.FEATURE,
          "it is a temporary table, whose rows live in one TiDB session; write to an ordinary table");
    }
    String unknown = unknownPart(database, table, newCollations);
    return unknown == null ? null : new Refusal(Obstacle.FEATURE, unknown + USE_SQL_PORT);
  }

  /**
   * Each of these makes TiDB's own writers do something extra that the job relies on. Some leave
   * every element public, so states alone do not show them.
   */
  private static @Nullable String changeInProgress(DatabaseInfo database, TableInfo table) {
    if (!database.isPublic()) {
      return "its database";
    } else if (!table.isPublic()) {
      return "it";
    }
    PartitionInfo partition = table.partition();
    if (table.isExchangingPartition()
        || (partition != null
            && (partition.ddlInProgress() || partition.kind() == PartitionInfo.Kind.NONE))) {
      return "its partitions";
    }
    for (ColumnInfo column : table.columns()) {
      if (!column.isPublic()
          || column.changing()
          || column.type().hasFlag(FieldType.PREVENT_NULL_INSERT)) {
        return "its column `" + column.name() + "`";
      }
    }
    for (IndexInfo index : table.indexes()) {
      if (!index.isPublic()) {
        return "its index `" + index.name() + "`";
      }
    }
    for (CheckInfo check : table.checks()) {
      if (check.state() != SchemaState.PUBLIC) {
        return "its check `" + check.name() + "`";
      }
    }
    for (ForeignKeyInfo key : table.foreignKeys()) {
      if (key.enforced() && key.state() != SchemaState.PUBLIC) {
        return "its foreign key `" + key.name() + "`";
      }
    }
    return null;
  }

  private static @Nullable String unknownPart(
      DatabaseInfo database, TableInfo table, boolean newCollations) {
    String field =
        database.unknownFeature() != null ? database.unknownFeature() : table.unknownFeature();
    if (field != null) {
      return field + ", which is not supported";
    }
    for (ColumnInfo column : table.columns()) {
      String unknown = unknownPart(column.type(), newCollations);
      if (unknown != null) {
        return "its column `" + column.name() + "` has " + unknown + ", which is not supported";
      }
    }
    try {
      // Compiles every expression and partition bound that a row would meet.
      RowRules.of(table, newCollations, ZoneOffset.UTC, Instant.EPOCH, 0);
      return null;
    } catch (CodecException e) {
      return e.getMessage();
    }
  }

  private static @Nullable String unknownPart(FieldType type, boolean newCollations) {
    ColumnType kind = type.kind();
    if (kind == ColumnType.UNKNOWN || kind == ColumnType.GEOMETRY || kind == ColumnType.NULL) {
      return kind == ColumnType.UNKNOWN ? type.sql() : "the type " + type.sql();
    }
    if (!kind.isString() && kind != ColumnType.ENUM && kind != ColumnType.SET) {
      return null;
    }
    if (CharacterSet.find(type.charset()) == null) {
      return "the character set " + type.charset();
    }
    return newCollations && Collation.find(type.collation()) == null
        ? "the collation " + type.collation()
        : null;
  }
}
