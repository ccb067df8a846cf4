package dev.tidbspark.kv;

import java.io.Serializable;

/**
 * Where and how a snapshot reads.
 *
 * @param engine where coprocessor calls go; gets and scans always go to TiKV
 * @param schemaVersion the version of TiDB's schema that TiFlash must have caught up with
 */
public record ReadOptions(
    Priority priority,
    Isolation isolation,
    ReplicaRead replicaRead,
    Engine engine,
    long schemaVersion)
    implements Serializable {

  public static final ReadOptions DEFAULT =
      new ReadOptions(Priority.NORMAL, Isolation.SI, ReplicaRead.LEADER, Engine.TIKV, 0);

  public enum Priority {
    LOW,
    NORMAL,
    HIGH
  }

  public enum Isolation {
    /** Snapshot isolation. */
    SI,
    /** Ignores locks, and so may see part of a transaction that is being committed. */
    RC
  }

  public enum Engine {
    TIKV,
    TIFLASH
  }

  public ReadOptions withPriority(Priority priority) {
    return new ReadOptions(priority, isolation, replicaRead, engine, schemaVersion);
  }

  public ReadOptions withIsolation(Isolation isolation) {
    return new ReadOptions(priority, isolation, replicaRead, engine, schemaVersion);
  }

  public ReadOptions withReplicaRead(ReplicaRead replicaRead) {
    return new ReadOptions(priority, isolation, replicaRead, engine, schemaVersion);
  }

  public ReadOptions withEngine(Engine engine) {
    return new ReadOptions(priority, isolation, replicaRead, engine, schemaVersion);
  }

  public ReadOptions withSchemaVersion(long schemaVersion) {
    return new ReadOptions(priority, isolation, replicaRead, engine, schemaVersion);
  }
}
