package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.mvcc.KeyErrorException;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Rpc;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import org.junit.jupiter.api.Test;

/**
 * The {@link Bank} while the cluster misbehaves and has all of TiKV's costs. {@code
 * -Dbank.writes=1000} makes it a long run.
 */
class BankUnderFaultsIT extends BreakableSuite {
  private static final List<Rpc> STORE_CALLS =
      List.of(
          Rpc.PREWRITE,
          Rpc.PREWRITE,
          Rpc.COMMIT,
          Rpc.COMMIT,
          Rpc.RESOLVE_LOCK,
          Rpc.CHECK_TXN_STATUS,
          Rpc.BATCH_GET,
          Rpc.GET,
          Rpc.COPROCESSOR);
  private static final List<Mishap> MISHAPS = List.of(Mishap.values());
  private static final int FAULTS_AT_ONCE = 6;
  private static final int WRITES_THAT_MEET_EVERY_COST = 60;
  private static final Duration SHORT_TTL = Duration.ofMillis(100);

  /** As in TiDB. A query reads the schema before it has a hold, and the racing clock ends holds. */
  private static final long HISTORY_KEPT = Duration.ofMinutes(10).toMillis() << 18;

  private final Queue<Fault> installed = new ArrayDeque<>();
  private StoredTable table;
  private Bank bank;

  @Test
  void moneyIsNeitherMadeNorLost() {
    table = create("bank", Bank.COLUMNS);
    table.fill(Bank.ACCOUNTS, Bank.OPENING_BALANCE);
    bank = new Bank(spark, faults).withLargeWrites();
    try (Burdens burdens = new Burdens(cluster)) {
      bank.run(random -> disturb(random, burdens));
      while (!installed.isEmpty()) {
        retire(installed.remove());
      }
      bank.verify();
      addUpAsTiDB();
      Map<String, Long> strikes = burdens.strikes();
      System.out.println("Costs that struck: " + strikes);
      if (Bank.WRITES >= WRITES_THAT_MEET_EVERY_COST) {
        assertThat(strikes).doesNotContainValue(0L);
      }
    }
  }

  private synchronized void disturb(Random random, Burdens burdens) {
    for (int i = 0; i < 2; i++) {
      Mishap mishap = MISHAPS.get(random.nextInt(MISHAPS.size()));
      Rpc rpc = STORE_CALLS.get(random.nextInt(STORE_CALLS.size()));
      byte[] where = anyKey(random);
      int skipped = rpc == Rpc.COMMIT ? 0 : random.nextInt(4);
      installed.add(mishap.strike(cluster.faults().on(rpc).skip(skipped), cluster, () -> where));
    }
    // A request that was held up arrives now, some writes later.
    while (installed.size() > FAULTS_AT_ONCE) {
      retire(installed.remove());
    }
    if (random.nextInt(6) == 0) {
      burdens.planBusySpell(random);
    }
    switch (random.nextInt(8)) {
      case 0 -> {
        cluster.failoverPd();
        bank.count("PD elections");
      }
      case 1 -> {
        int leader = cluster.pdLeader();
        cluster.stopPd(leader);
        cluster.startPd(leader);
        bank.count("PD elections");
      }
      case 2 -> {
        cluster.runGc(cluster.timestamp() - HISTORY_KEPT);
        bank.count("GC rounds");
      }
      case 3, 4, 5 -> transferAsTiDB(random);
      default -> addUpAsTiDB();
    }
  }

  private void retire(Fault fault) {
    fault.release();
    if (fault.hits() > 0) {
      bank.count("faults in the stores");
    }
  }

  private byte[] anyKey(Random random) {
    return switch (random.nextInt(4)) {
      case 0 -> TableKeys.indexPrefix(table.table().id(), random.nextInt(2));
      case 1 -> table.key(random.nextInt(-Bank.LARGE_WRITE_ROWS, 3000));
      default -> table.key(random.nextInt(Bank.ACCOUNTS));
    };
  }

  /** It may die before or after its primary commits. */
  private void transferAsTiDB(Random random) {
    Bank.Transfer transfer = Bank.Transfer.draw(random);
    int fate = random.nextInt(4);
    LocalTransaction teller = cluster.begin();
    table.put(teller, transfer.from(), table.get(teller, transfer.from())[1] - transfer.amount());
    table.put(teller, transfer.to(), table.get(teller, transfer.to())[1] + transfer.amount());
    try {
      if (fate == 0) {
        teller.prewrite(SHORT_TTL);
        bank.count("transactions abandoned by others");
        return;
      } else if (fate == 1) {
        teller.prewrite(SHORT_TTL).commitPrimary();
        bank.count("transactions abandoned by others");
      } else {
        teller.commit();
      }
      bank.committedElsewhere(transfer);
    } catch (KeyErrorException conflict) {
      teller.rollBack();
    }
  }

  private void addUpAsTiDB() {
    assertThat(table.checkedRows().stream().mapToLong(row -> row[1]).sum()).isEqualTo(Bank.TOTAL);
    bank.count("snapshots added up and checked against the index");
  }
}
