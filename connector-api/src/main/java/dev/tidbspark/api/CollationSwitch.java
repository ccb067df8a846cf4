package dev.tidbspark.api;

import dev.tidbspark.kv.KvClient;

/** Reads from {@code mysql.tidb} whether keys hold strings as sort keys or as plain bytes. */
final class CollationSwitch {
  private CollationSwitch() {}

  @SuppressWarnings("DoNotCallSuggester")
  static boolean read(KvClient kv, Schemas schemas) {
    throw new TiDBException("Reading mysql.tidb is not built yet.");
  }
}
