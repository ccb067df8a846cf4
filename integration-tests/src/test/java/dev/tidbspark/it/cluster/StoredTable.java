package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.rpc.Call;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * A table of integers in an embedded cluster, reached past the connector, as TiDB would reach it.
 * Its first column is its primary key.
 */
record StoredTable(EmbeddedCluster cluster, DatabaseInfo database, TableInfo table) {
  static StoredTable of(EmbeddedCluster cluster, String db, String name) {
    var schemas = Cluster.of(Settings.of(Map.of("pd.addresses", cluster.pdAddress()))).schemas();
    DatabaseInfo database = schemas.database(db, cluster.timestamp());
    return new StoredTable(cluster, database, schemas.table(database, name, cluster.timestamp()));
  }

  byte[] key(long id) {
    return TableKeys.recordKey(table.id(), id);
  }

  byte[] prefix() {
    return TableKeys.tablePrefix(table.id());
  }

  byte[] records() {
    return TableKeys.recordPrefix(table.id());
  }

  /** Whether a call is about one of the keys that the write keeps for itself. */
  boolean isControl(Call call) {
    byte[] control = TableKeys.indexPrefix(table.id(), 0);
    return call.keys().stream().anyMatch(key -> Arrays.mismatch(key, control) == control.length);
  }

  /** The row with that id as the transaction sees it, or null. */
  long[] get(LocalTransaction transaction, long id) {
    byte[] value = transaction.get(key(id));
    return value == null ? null : decode(key(id), value);
  }

  /** Adds the row and its index entries to the transaction, in place of any with the same id. */
  LocalTransaction put(LocalTransaction transaction, long... row) {
    long[] old = get(transaction, row[0]);
    if (old != null) {
      pairs(old).keySet().forEach(transaction::delete);
    }
    pairs(row).forEach(transaction::put);
    return transaction;
  }

  /** Commits the rows 0 to {@code count} - 1, every other column holding {@code value}. */
  void fill(int count, long value) {
    cluster.transact(
        transaction -> {
          for (int id = 0; id < count; id++) {
            long[] row = new long[table.columns().size()];
            Arrays.fill(row, value);
            row[0] = id;
            pairs(row).forEach(transaction::put);
          }
        });
  }

  /** The rows at one snapshot, after checking that the indexes hold theirs and no other entry. */
  List<long[]> checkedRows() {
    List<long[]> rows = new ArrayList<>();
    List<String> stored = new ArrayList<>();
    List<String> expected = new ArrayList<>();
    cluster
        .scan(prefix(), Bytes.prefixEnd(prefix()))
        .forEach(
            (key, value) -> {
              stored.add(Bytes.hex(key) + "=" + Bytes.hex(value));
              if (TableKeys.isRecordKey(key)) {
                rows.add(decode(key, value));
              }
            });
    rows.forEach(
        row ->
            pairs(row)
                .forEach((key, value) -> expected.add(Bytes.hex(key) + "=" + Bytes.hex(value))));
    assertThat(stored.stream().sorted().toList())
        .as("the stored pairs, against those that the rows call for")
        .isEqualTo(expected.stream().sorted().toList());
    return rows;
  }

  private long[] decode(byte[] key, byte[] value) {
    return Arrays.stream(codec().decodeRow(key, value))
        .mapToLong(datum -> ((Datum.Int) datum).value())
        .toArray();
  }

  /** The record comes first, so that it can be the primary. */
  private Map<byte[], byte[]> pairs(long[] values) {
    Datum[] row = Arrays.stream(values).mapToObj(Datum.Int::new).toArray(Datum[]::new);
    TableCodec codec = codec();
    byte[] recordKey = key(values[0]);
    Map<byte[], byte[]> pairs = new TreeMap<>(Bytes.ORDER.reversed());
    pairs.put(recordKey, codec.rowValue(row));
    codec.indexEntries(
        table.id(), row, recordKey, (index, key, value, distinct) -> pairs.put(key, value));
    return pairs;
  }

  private TableCodec codec() {
    return TableCodec.of(table, true, 2);
  }
}
