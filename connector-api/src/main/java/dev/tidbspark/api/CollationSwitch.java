package dev.tidbspark.api;

import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.kv.KvClient;
import java.util.List;

/** Reads from {@code mysql.tidb} whether keys hold strings as sort keys or as plain bytes. */
final class CollationSwitch {
  private static final List<Datum> ON =
      List.of(Datum.Bytes.of("new_collation_enabled"), Datum.Bytes.of("True"));

  private CollationSwitch() {}

  static boolean read(KvClient kv, Schemas schemas) {
    long now = kv.timestamp();
    Schemas.Found found = schemas.find("mysql", "tidb", now);
    if (found == null) {
      throw new UnsupportedException(
          "The cluster has no mysql.tidb table; start a TiDB server on it first. If its servers"
              + " have a keyspace-name, which is not supported, set tidb.addr, and set transport to sql.");
    }
    return SystemTable.rows(kv, found.table(), now, "VARIABLE_NAME", "VARIABLE_VALUE").contains(ON);
  }
}
