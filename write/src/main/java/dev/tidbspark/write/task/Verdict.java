package dev.tidbspark.write.task;

import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import java.nio.charset.StandardCharsets;

/** A task's failure, as the ledger keeps it for other attempts. */
final class Verdict {
  private Verdict() {}

  static byte[] toBytes(TiDBException failure) {
    return (failure.code() + " " + failure.detail()).getBytes(StandardCharsets.UTF_8);
  }

  static TiDBException parse(byte[] bytes) {
    String[] parts = new String(bytes, StandardCharsets.UTF_8).split(" ", 2);
    return ErrorCode.valueOf(parts[0]).exception(parts[1], null);
  }
}
