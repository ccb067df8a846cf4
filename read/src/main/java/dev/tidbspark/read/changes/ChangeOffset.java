package dev.tidbspark.read.changes;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnsupportedException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.apache.spark.sql.connector.read.streaming.Offset;

/**
 * How far a stream has read. Spark stores this in checkpoints, so a change to its JSON that an
 * older release would misread needs a new version, and the old one must stay readable.
 */
final class ChangeOffset extends Offset {
  private static final int VERSION = 1;
  private static final ObjectMapper JSON = new ObjectMapper();

  /** In place of a table id, where nothing has been read yet. Such an offset is never stored. */
  private static final long NOTHING_READ = 0;

  final long clusterId;
  final long tableId;
  final long ts;

  /** See {@link TableVersion#unread}. */
  final List<Long> unread;

  /** In a stream's first offset, where its batch starts. Spark stores only where a batch ends. */
  private final OptionalLong start;

  private ChangeOffset(
      long clusterId, long tableId, long ts, List<Long> unread, OptionalLong start) {
    this.clusterId = clusterId;
    this.tableId = tableId;
    this.ts = ts;
    this.unread = unread;
    this.start = start;
  }

  static ChangeOffset initial(long clusterId, long start) {
    return new ChangeOffset(clusterId, NOTHING_READ, start, List.of(), OptionalLong.empty());
  }

  /** The end of a batch that starts here. */
  ChangeOffset next(long tableId, long ts, List<Long> unread) {
    return new ChangeOffset(
        clusterId,
        tableId,
        ts,
        unread,
        isInitial() ? OptionalLong.of(this.ts) : OptionalLong.empty());
  }

  /** The start of the batch that ends here. For the first, Spark gives what the options say now. */
  ChangeOffset startOfBatch(ChangeOffset given) {
    return given.isInitial() ? initial(clusterId, start.orElse(given.ts)) : given;
  }

  boolean isInitial() {
    return tableId == NOTHING_READ;
  }

  static ChangeOffset parse(String text) {
    JsonNode root;
    try {
      root = JSON.readTree(text);
    } catch (JsonProcessingException e) {
      throw notOurs(text);
    }
    if (root.path("version").asInt() > VERSION) {
      throw new UnsupportedException(
          "The stream's checkpoint has an offset of version %s, from a later release of the connector; run that release."
              .formatted(root.path("version")));
    }
    if (root.path("version").asInt() != VERSION || !root.path("unread").isArray()) {
      throw notOurs(text);
    }
    List<Long> unread = new ArrayList<>();
    root.path("unread").forEach(id -> unread.add(number(id, text)));
    return new ChangeOffset(
        number(root.path("cluster"), text),
        number(root.path("table"), text),
        number(root.path("ts"), text),
        unread,
        root.has("start")
            ? OptionalLong.of(number(root.path("start"), text))
            : OptionalLong.empty());
  }

  @Override
  public String json() {
    ObjectNode root =
        JSON.createObjectNode()
            .put("version", VERSION)
            .put("cluster", clusterId)
            .put("table", tableId)
            .put("ts", ts);
    unread.forEach(root.putArray("unread")::add);
    start.ifPresent(first -> root.put("start", first));
    return root.toString();
  }

  private static long number(JsonNode node, String text) {
    if (!node.isIntegralNumber()) {
      throw notOurs(text);
    }
    return node.asLong();
  }

  private static TiDBException notOurs(String text) {
    return new BadSettingException(
        "The checkpoint is not that of a stream of TiDB's changes: its offset is %s; give the stream a new one."
            .formatted(text));
  }
}
