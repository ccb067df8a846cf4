package dev.tidbspark.kv;

import java.io.Serializable;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What an operator asks of a cluster, and no read or write needs. */
public interface Inspection {
  /** What a server is. */
  enum Role {
    PD,
    TIKV,
    TIFLASH
  }

  /**
   * One server, at the address that the cluster advertises or the settings give.
   *
   * @param version as PD reports it
   */
  record Server(Role role, String address, StoreVersion version) implements Serializable {}

  /**
   * The outcome of one call to a server.
   *
   * @param problem null if it answered as that server should
   * @param tls null for plaintext, or if there was no handshake
   */
  record Contact(Server server, @Nullable String problem, @Nullable Tls tls)
      implements Serializable {}

  /**
   * A finished handshake. Each expiry is the earliest in its chain.
   *
   * @param clientExpiry null if the client showed no certificate
   */
  record Tls(String protocol, Instant serverExpiry, @Nullable Instant clientExpiry)
      implements Serializable {}

  /** A lock, whose TTL counts from its start timestamp. */
  record Lock(byte[] key, long startTs, long ttlMillis) {}

  /** What became of a lock in a sweep. */
  enum Fate {
    COMMITTED,
    ROLLED_BACK,
    /** Left, because its transaction may still commit. */
    ALIVE,
    /** Left, because it is pessimistic or shared. Only TiDB takes those, and they hold no data. */
    TIDBS_OWN
  }

  /** Some locks of one transaction that met the same fate. */
  record Swept(long startTs, Fate fate, int locks) {}

  /** PD's members, any other address that was given for PD, and the stores. */
  List<Server> servers();

  /** Calls all the {@link #servers} at once, each a single time. No call changes anything. */
  List<Contact> contactServers();

  /** The keys under a prefix in PD's etcd, with their values. */
  Map<String, String> etcdEntries(String prefix);

  /** The locks in a range that has few. Looking changes none. */
  List<Lock> locks(KeyRange range);

  /**
   * Commits or rolls back the locks in the range whose transactions have ended or expired, and
   * leaves all others as they are. It holds one page of locks at a time.
   */
  void sweepLocks(KeyRange range, Consumer<Swept> progress);

  /** Whether the store itself keeps a scan of locks within the range, which lies in one region. */
  boolean boundsLockScan(KeyRange range);

  /** Whether the store itself accepts once more the commit of a transaction that committed then. */
  boolean acceptsRepeatedCommit(Transaction committed, long commitTs);

  /** Whether the store itself answers the heartbeat of an ended transaction with "not found". */
  boolean namesLostLock(Transaction ended);
}
