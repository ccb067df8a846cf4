package dev.tidbspark.read.dag;

import com.google.protobuf.ByteString;

/** The store's executors. */
enum Step {
  TABLE_SCAN(0, 2),
  INDEX_SCAN(1, 3),
  SELECTION(2, 4),
  AGGREGATION(3, 5),
  TOP_N(4, 6),
  LIMIT(5, 7);

  private final int code;
  private final int bodyField;

  Step(int code, int bodyField) {
    this.code = code;
    this.bodyField = bodyField;
  }

  Message executor(ByteString body) {
    return new Message().number(1, code).bytes(bodyField, body);
  }
}
