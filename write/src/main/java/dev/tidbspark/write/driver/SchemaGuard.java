package dev.tidbspark.write.driver;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.ReadOnlySwitch;
import dev.tidbspark.codec.insert.WriteRefusals;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.Snapshot;
import dev.tidbspark.write.ids.Rebases;
import dev.tidbspark.write.transaction.ForeignKeys;
import dev.tidbspark.write.transaction.WriteFailure;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Proves that the rows were encoded for the table as it is at the commit timestamp, and that the
 * cluster takes writes then.
 *
 * <p>That is enough: a DDL step that committed earlier shows in the definition. A later one reads
 * rows at a later timestamp, meets our locks, and either finds them committed or pushes the commit
 * timestamp, after which this check is made again.
 */
final class SchemaGuard {
  private final WriteRequest request;
  private final LoadedTable target;
  private final boolean newCollations;
  private final boolean holdsTableLock;
  private final boolean isNewTable;

  /** The meta keys that any relevant change would alter, and their values at the last check. */
  private List<byte[]> witnesses = List.of();

  private List<byte @Nullable []> witnessed = List.of();

  /** As the first check found them. */
  private @Nullable ForeignKeys foreignKeys;

  SchemaGuard(
      WriteRequest request,
      LoadedTable target,
      boolean newCollations,
      boolean holdsTableLock,
      boolean isNewTable) {
    this.isNewTable = isNewTable;
    this.request = request;
    this.target = target;
    this.newCollations = newCollations;
    this.holdsTableLock = holdsTableLock;
  }

  /**
   * Refuses a table that cannot be written correctly from outside TiDB, and returns the keys that
   * the write must keep.
   */
  synchronized ForeignKeys requireWritable(long ts) {
    WriteRefusals.Refusal refusal =
        WriteRefusals.of(target.database(), target.table(), newCollations);
    if (refusal != null) {
      throw failure(refusal);
    }
    if (target.table().lockType() != 0 && !holdsTableLock) {
      throw WriteFailure.of(
          ErrorCode.WRITE_CONFLICT,
          target,
          "a TiDB session holds it with LOCK TABLES; try again when it has let go");
    }
    if (target.cluster().servers().writeBinlog()) {
      throw WriteFailure.of(
          ErrorCode.UNSUPPORTED,
          target,
          "the cluster uses TiDB Binlog, which sees only TiDB's own writes"
              + WriteRefusals.USE_SQL_PORT);
    }
    requireUnchanged(ts);
    return Objects.requireNonNull(foreignKeys);
  }

  synchronized void requireUnchanged(long ts) {
    Snapshot snapshot = target.cluster().kv().snapshot(ts);
    // One round trip in the usual case: every reader in this window forces another commit attempt.
    if (!witnesses.isEmpty()
        && Arrays.deepEquals(
            witnessed.toArray(), readUnlessReadOnly(snapshot, witnesses).toArray())) {
      return;
    }
    long version = MetaKeys.parseNumber(snapshot.get(MetaKeys.schemaVersion()));
    List<byte[]> keys =
        List.of(
            MetaKeys.database(target.database().id()),
            MetaKeys.table(target.database().id(), target.table().id()),
            MetaKeys.schemaVersion(),
            // The version is raised before its change commits, together with this key.
            MetaKeys.schemaDiff(version));
    List<byte @Nullable []> values = readUnlessReadOnly(snapshot, keys);
    check(values.get(0), values.get(1), ts);
    witnesses = keys;
    witnessed = values;
  }

  /**
   * A switch that is thrown after the commit timestamp comes after this write, and a change feed
   * waits for our locks before it passes that timestamp.
   */
  private List<byte @Nullable []> readUnlessReadOnly(Snapshot snapshot, List<byte[]> keys) {
    ReadOnlySwitch.Reading reading = target.cluster().readOnlySwitch().readWith(snapshot, keys);
    if (!reading.variablesOn().isEmpty()) {
      throw WriteFailure.of(
          ErrorCode.READ_ONLY,
          target,
          "the cluster is read-only; write to another, or have its administrator turn off "
              + String.join(" and then ", reading.variablesOn()));
    }
    return reading.values();
  }

  private TiDBException failure(WriteRefusals.Refusal refusal) {
    ErrorCode code =
        switch (refusal.obstacle()) {
          case JOB -> ErrorCode.SCHEMA_CHANGED;
          case READ_LOCK -> ErrorCode.READ_ONLY;

          case FEATURE -> ErrorCode.UNSUPPORTED;
        };
    return WriteFailure.of(code, target, refusal.reason());
  }

  private void check(byte @Nullable [] database, byte @Nullable [] table, long ts) {
    if (database == null || table == null || !DatabaseInfo.parse(database).isPublic()) {
      throw WriteFailure.of(
          ErrorCode.SCHEMA_CHANGED, target, "it was dropped, truncated or moved during the write");
    }
    if (!isSameDefinition(table) || DatabaseInfo.parse(database).unknownFeature() != null) {
      throw WriteFailure.of(
          ErrorCode.SCHEMA_CHANGED,
          target,
          "its definition changed during the write; run it again when the DDL is done");
    }
    ForeignKeys now = request.foreignKeysAt(target, ts);
    if (foreignKeys == null) {
      foreignKeys = now;
    } else if (!foreignKeys.cover(now)) {
      throw WriteFailure.of(
          ErrorCode.SCHEMA_CHANGED,
          target,
          "a foreign key to it, or a table that it refers to, changed during the write; run it again"
              + " when the DDL is done");
    }
  }

  /** Bytes are compared, so that a change counts even if it was undone, or is unknown to us. */
  private boolean isSameDefinition(byte[] json) {
    TableInfo now = TableInfo.parse(json);
    return now.equals(target.table())
        // Our own LOCK TABLES rewrites the definition, and can come after the statement's snapshot.
        || (holdsTableLock && now.equalsButFor(target.table(), "Lock"))
        // A new table's TiFlash replica becomes available while it is filled.
        || (isNewTable && now.equalsButFor(target.table(), "tiflash_replica"))
        || Rebases.onlyRaised(target, now);
  }
}
