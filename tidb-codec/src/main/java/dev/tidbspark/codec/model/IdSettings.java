package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;

/**
 * What shapes a table's generated ids.
 *
 * @param autoRandomBits 0 unless the key is AUTO_RANDOM
 * @param separateAutoIncrement whether AUTO_INCREMENT has a counter of its own (AUTO_ID_CACHE 1),
 *     or shares that of {@code _tidb_rowid}
 * @param oldDatabaseId the database it was renamed out of, which may hold its counters; else 0
 */
public record IdSettings(
    int shardRowIdBits,
    int maxShardRowIdBits,
    int autoRandomBits,
    int autoRandomRangeBits,
    long autoIdCache,
    boolean separateAutoIncrement,
    long oldDatabaseId)
    implements Serializable {

  static IdSettings parse(JsonNode table) {
    int rangeBits = table.path("auto_random_range_bits").asInt();
    long cache = table.path("auto_id_cache").asLong();
    return new IdSettings(
        table.path("ShardRowIDBits").asInt(),
        table.path("max_shard_row_id_bits").asInt(),
        table.path("auto_random_bits").asInt(),
        rangeBits == 0 ? 64 : rangeBits,
        cache,
        cache == 1 && table.path("version").asInt() >= 5,
        table.path("old_schema_id").asLong());
  }
}
