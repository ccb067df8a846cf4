package dev.tidbspark.write.prewrite;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.MemoryLedger;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class KeyHashesTest {
  private static final int TASKS = 3;

  /** Enough for three cells. */
  private static final int KEYS = 2 * KeyHashes.PER_CELL + 1000;

  private final Ledger ledger = new MemoryLedger();

  private static KeyHashes of(int tasks, LongStream handles) {
    KeyHashes hashes = new KeyHashes(tasks);
    handles.forEach(handle -> hashes.add(TableKeys.recordKey(1, handle)));
    return hashes;
  }

  private static KeyHashes interleaved(int task) {
    return of(TASKS, LongStream.range(0, KEYS).map(i -> i * TASKS + task));
  }

  @Test
  void interleavedKeysAreApartUntilOneIsShared() {
    ledger.claim(interleaved(0).cells(ledger, 0));
    ledger.claim(interleaved(1).cells(ledger, 1));
    assertThat(interleaved(2).areApartFrom(ledger, List.of(0, 1))).isTrue();

    // So many fall into every cell of both tasks, the short last ones too.
    new Random(1)
        .longs(1000, 0, (long) KEYS * TASKS)
        .forEach(
            handle ->
                assertThat(
                        of(TASKS, LongStream.of(-1, handle, -2))
                            .areApartFrom(ledger, List.of(0, 1)))
                    .as("key %d", handle)
                    .isEqualTo(handle % TASKS == 2));
  }

  @Test
  void cellsThatHaveNotArrivedProveNothing() {
    KeyHashes mine = interleaved(1);
    for (KeyValue cell : interleaved(0).cells(ledger, 0)) {
      assertThat(mine.areApartFrom(ledger, List.of(0))).isFalse();
      ledger.claim(List.of(cell));
    }
    assertThat(mine.areApartFrom(ledger, List.of(0))).isTrue();
  }

  @Test
  void tooManyKeysProveNothingToEitherTask() {
    int tasks = 128;
    KeyHashes few = of(tasks, LongStream.of(-1));
    KeyHashes many = of(tasks, LongStream.range(0, 2000));
    ledger.claim(few.cells(ledger, 0));
    ledger.claim(many.cells(ledger, 1));

    assertThat(few.areApartFrom(ledger, List.of(1))).isFalse();
    assertThat(many.areApartFrom(ledger, List.of(0))).isFalse();
  }
}
