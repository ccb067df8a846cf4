package dev.tidbspark.read.dag;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.tidbspark.kv.KvException;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

class DagResponseTest {
  private final Message twoChunks =
      new Message()
          .message(3, new Message().text(3, "first"))
          .message(3, new Message().text(3, "second"))
          .message(8, new Message().number(2, 40))
          .message(8, new Message().number(2, 2))
          .number(9, 1)
          .text(99, "from a newer store");

  @Test
  void findsTheRowsInsideALargerArray() {
    byte[] padded = ByteString.copyFromUtf8("pad").concat(twoChunks.encode()).toByteArray();
    DagResponse response = DagResponse.parse(ByteBuffer.wrap(padded, 3, padded.length - 3).slice());
    assertThat(response.spans())
        .map(span -> new String(response.bytes(), span.offset(), span.length(), UTF_8))
        .containsExactly("first", "second");
    assertThat(response.columnar()).isTrue();
    assertThat(response.keysScanned()).isEqualTo(40);
  }

  @Test
  void anErrorBesideSomeRowsIsAnError() {
    byte[] page =
        twoChunks.message(1, new Message().text(2, "out of range")).encode().toByteArray();
    assertThatThrownBy(() -> DagResponse.parse(ByteBuffer.wrap(page)))
        .isInstanceOf(KvException.class)
        .hasMessageContaining("out of range");
  }

  @Test
  void aPageThatEndsInsideAChunkIsAnError() {
    assertThatThrownBy(
            () -> DagResponse.parse(ByteBuffer.wrap(twoChunks.encode().toByteArray(), 0, 14)))
        .isInstanceOf(KvException.class)
        .hasMessageContaining("damaged");
  }
}
