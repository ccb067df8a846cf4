package dev.tidbspark.bench;

/**
 * The ways of doing a piece of work that are timed against each other. The connector's rivals go
 * first in the first round.
 */
enum Contender {
  /** Spark's JDBC source, or plain JDBC where that cannot do the work. */
  JDBC("JDBC"),
  /** LOAD DATA LOCAL from each of Spark's tasks. */
  LOAD_DATA("`LOAD DATA`"),
  /** The direct path, with its defaults. */
  CONNECTOR("Connector"),
  UPDATE("Connector, `on_duplicate=update`"),
  SWAP("Connector, `swap`"),
  SWAP_FULL("Connector, `swap` of a full table"),
  BATCHES("Connector, `batches`"),
  SQL("Connector, `transport=sql`"),
  /** What the cluster needs with no Spark in the way; for a write, with a two-phase commit. */
  FLOOR("Floor"),
  FLOOR_ONE_PHASE("Floor, one-phase commits"),
  /** TiDB's own copy, in one transaction, of rows that it already has. */
  FLOOR_SQL("Floor, one SQL transaction");

  final String label;

  Contender(String label) {
    this.label = label;
  }

  boolean isFloor() {
    return this == FLOOR || this == FLOOR_ONE_PHASE || this == FLOOR_SQL;
  }

  boolean isRival() {
    return this == JDBC || this == LOAD_DATA;
  }

  /** Whether its writes go past TiDB, which must then check them. */
  boolean isDirect() {
    return !isFloor() && !isRival() && this != SQL;
  }
}
