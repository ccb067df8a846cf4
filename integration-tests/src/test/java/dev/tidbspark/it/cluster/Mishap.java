package dev.tidbspark.it.cluster;

import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Faults;
import dev.tidbspark.embedded.rpc.RegionErrors;
import java.util.function.Supplier;

/** What can befall a request to a store, and must never change a result. */
enum Mishap {
  SPLIT,
  MERGE,
  LEADER_CHANGE,
  LEADERLESS,
  RESTART_BEFORE_REPLY,
  STORE_STAYS_DOWN,
  SERVER_IS_BUSY,
  REQUEST_LOST,
  REPLY_LOST,
  ARRIVES_TWICE,
  ARRIVES_LATE;

  /** Strikes the selected calls. Changes of region are made at the key that {@code where} gives. */
  Fault strike(Faults.Selection calls, EmbeddedCluster cluster, Supplier<byte[]> where) {
    return switch (this) {
      case SPLIT -> calls.before(() -> cluster.split(where.get()));
      case MERGE -> calls.before(() -> cluster.merge(where.get()));
      case LEADER_CHANGE -> calls.before(() -> cluster.moveLeader(where.get()));
      case LEADERLESS -> calls.regionError(RegionErrors.NO_LEADER);
      case RESTART_BEFORE_REPLY ->
          calls.after(() -> cluster.restartStore(cluster.regionOf(where.get()).leader()));
      case STORE_STAYS_DOWN ->
          calls.after(() -> swapDownedStore(cluster, cluster.regionOf(where.get()).leader()));
      case SERVER_IS_BUSY -> calls.regionError(RegionErrors.SERVER_IS_BUSY);
      case REQUEST_LOST -> calls.dropRequest();
      case REPLY_LOST -> calls.dropReply();
      case ARRIVES_TWICE -> calls.duplicate();
      case ARRIVES_LATE -> calls.deliverLate();
    };
  }

  /** One store at a time is down, as a quorum allows. */
  private static synchronized void swapDownedStore(EmbeddedCluster cluster, long down) {
    for (int store = 1; store <= BreakableSuite.NODES; store++) {
      cluster.startStore(store);
    }
    cluster.stopStore(down);
  }
}
