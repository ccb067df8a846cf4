package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Serializable;
import java.util.List;
import java.util.OptionalLong;

/**
 * What shapes a table's generated ids.
 *
 * @param autoRandomBits 0 unless the key is AUTO_RANDOM
 * @param separateAutoIncrement whether AUTO_INCREMENT has a counter of its own (AUTO_ID_CACHE 1),
 *     or shares that of {@code _tidb_rowid}
 * @param oldDatabaseId the database it was renamed out of, which may hold its counters; else 0
 * @param base the last value given to the table option AUTO_INCREMENT or AUTO_RANDOM_BASE; else 0
 */
public record IdSettings(
    int shardRowIdBits,
    int maxShardRowIdBits,
    int autoRandomBits,
    int autoRandomRangeBits,
    long autoIdCache,
    boolean separateAutoIncrement,
    long oldDatabaseId,
    long base)
    implements Serializable {
  private static final String UPDATED_AT = "update_timestamp";

  /**
   * If two definitions of a table differ in their {@link #base} and in nothing that matters, the
   * timestamp at which the later one was made.
   */
  public static OptionalLong onlyRebasedAt(byte[] earlier, byte[] later) {
    ObjectNode before = (ObjectNode) MetaJson.object(earlier, "table");
    ObjectNode after = (ObjectNode) MetaJson.object(later, "table");
    long updatedAt = after.path(UPDATED_AT).asLong();
    boolean rebased = parse(before).base() != parse(after).base();
    List<String> changing = List.of(baseField(before), UPDATED_AT, "revision");
    return rebased && before.remove(changing).equals(after.remove(changing))
        ? OptionalLong.of(updatedAt)
        : OptionalLong.empty();
  }

  private static String baseField(JsonNode table) {
    return table.path("auto_random_bits").asInt() > 0 ? "auto_rand_id" : "auto_inc_id";
  }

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
        table.path("old_schema_id").asLong(),
        table.path(baseField(table)).asLong());
  }
}
