package dev.tidbspark.it.values;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** A table's keys and values in hex, in a form that is equal for twins with different ids. */
final class StoredPairs {
  private static final HexFormat HEX = HexFormat.of();
  private static final int PREFIX = 18;
  private static final int HANDLE = 16;
  private static final String RECORD = "5f72";

  record Pair(String key, String value) {}

  private StoredPairs() {}

  static String prefix(long physicalId) {
    return "74" + sortable(physicalId);
  }

  static List<Pair> scan(KvClient kv, List<Long> physicalIds) {
    Snapshot snapshot = kv.snapshot(kv.timestamp());
    List<Pair> pairs = new ArrayList<>();
    for (long id : physicalIds) {
      snapshot
          .scan(KeyRange.prefix(HEX.parseHex(prefix(id))))
          .forEachRemaining(
              pair -> pairs.add(new Pair(HEX.formatHex(pair.key()), HEX.formatHex(pair.value()))));
    }
    return pairs;
  }

  /**
   * Replaces each table or partition id by its position in {@code physicalIds}, and each hidden row
   * id by the value of the record that it names. Every other byte stays.
   */
  static List<String> comparable(List<Pair> pairs, List<Long> physicalIds, boolean hasRowId) {
    List<String> prefixes = physicalIds.stream().map(StoredPairs::prefix).toList();
    Map<String, String> values = new HashMap<>();
    pairs.forEach(pair -> values.put(pair.key(), pair.value()));
    List<String> lines = new ArrayList<>();
    for (Pair pair : pairs) {
      String owner = pair.key().substring(0, PREFIX);
      String key = prefixes.indexOf(owner) + ":" + pair.key().substring(PREFIX);
      String value = pair.value();
      boolean record = pair.key().startsWith(RECORD, PREFIX);
      for (int i = 1; i < prefixes.size() && !record; i++) {
        String partitionSegment = "7e" + prefixes.get(i).substring(2);
        if (value.contains(partitionSegment)) {
          owner = prefixes.get(i);
          value = value.replace(partitionSegment, "7e<partition " + i + ">");
        }
      }
      if (hasRowId && !record && (value.length() == HANDLE || value.startsWith("08"))) {
        String handle = sortable(HexFormat.fromHexDigitsToLong(handleOf(value)));
        value = withoutHandle(value) + "<" + values.get(owner + RECORD + handle) + ">";
      } else if (hasRowId) {
        key = withoutHandle(key) + "<" + values.get(owner + RECORD + handleOf(key)) + ">";
      }
      lines.add(key + " = " + value);
    }
    return lines.stream().sorted().toList();
  }

  private static String sortable(long number) {
    return HEX.toHexDigits(number ^ Long.MIN_VALUE);
  }

  private static String handleOf(String hex) {
    return hex.substring(hex.length() - HANDLE);
  }

  private static String withoutHandle(String hex) {
    return hex.substring(0, hex.length() - HANDLE);
  }
}
