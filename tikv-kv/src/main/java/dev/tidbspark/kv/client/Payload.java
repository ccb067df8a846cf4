package dev.tidbspark.kv.client;

import io.grpc.Drainable;
import io.grpc.KnownLength;
import io.grpc.MethodDescriptor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.tikv.shade.com.google.protobuf.Message;

/**
 * A serialised request in two parts. Protobuf merges messages that follow each other, so a large
 * body can be encoded once and sent behind a new head on every attempt.
 */
record Payload(byte[] head, byte[] body, int bodyOffset, int bodyLength) {
  private static final byte[] NO_BODY = new byte[0];

  static final MethodDescriptor.Marshaller<Payload> MARSHALLER =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(Payload payload) {
          return new Reader(payload);
        }

        @Override
        public Payload parse(InputStream stream) {
          throw new UnsupportedOperationException("A client only sends requests");
        }
      };

  static Payload of(Message.Builder request) {
    return of(request.build().toByteArray());
  }

  static Payload of(byte[] request) {
    return new Payload(request, NO_BODY, 0, 0);
  }

  /** gRPC drains this straight into its own buffers. */
  private static final class Reader extends InputStream implements Drainable, KnownLength {
    private final ByteArrayInputStream head;
    private final ByteArrayInputStream body;

    Reader(Payload payload) {
      head = new ByteArrayInputStream(payload.head);
      body = new ByteArrayInputStream(payload.body, payload.bodyOffset, payload.bodyLength);
    }

    @Override
    public int drainTo(OutputStream target) throws IOException {
      return Math.toIntExact(head.transferTo(target) + body.transferTo(target));
    }

    @Override
    public int available() {
      return head.available() + body.available();
    }

    @Override
    public int read() {
      return (head.available() > 0 ? head : body).read();
    }

    @Override
    public int read(byte[] target, int offset, int length) {
      return (head.available() > 0 ? head : body).read(target, offset, length);
    }
  }
}
