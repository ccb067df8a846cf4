package dev.tidbspark.write.task;

import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.write.transaction.Ledger;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A failure that another attempt could only meet again, and which so ends the write.
 *
 * <p>The task reports it and does not throw it, because Spark 3 wraps whatever a task throws in its
 * own "Job aborted", after retrying in vain. But then the job runs on to its end, so if that takes
 * longer than {@link #GRACE} the failure goes into the ledger, and tasks throw it after all.
 */
public record TaskFailure(int partition, ErrorCode code, String detail) implements TaskOutcome {
  public static final Duration GRACE = Duration.ofSeconds(10);

  public TiDBException exception() {
    return code.exception(detail, null);
  }

  /** Makes this the error of every task that fails from now on, unless another already is. */
  public void publish(Ledger ledger) {
    String text = partition + " " + code + " " + detail;
    ledger.claim(ledger.name(Ledger.Topic.FAILURE), text.getBytes(StandardCharsets.UTF_8));
  }

  static @Nullable TaskFailure published(Ledger ledger) {
    byte[] text = ledger.read(ledger.name(Ledger.Topic.FAILURE));
    if (text == null) {
      return null;
    }
    String[] parts = new String(text, StandardCharsets.UTF_8).split(" ", 3);
    return new TaskFailure(Integer.parseInt(parts[0]), ErrorCode.valueOf(parts[1]), parts[2]);
  }
}
