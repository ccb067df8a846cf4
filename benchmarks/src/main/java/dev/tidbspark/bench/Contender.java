package dev.tidbspark.bench;

/** The ways of doing a piece of work that are timed against each other. */
enum Contender {
  CONNECTOR,
  /** The connector with {@code transport=sql}. */
  SQL,
  /** Spark's JDBC source, or plain JDBC where that cannot do the work. */
  JDBC,
  /** What the cluster needs with no Spark in the way. */
  FLOOR
}
