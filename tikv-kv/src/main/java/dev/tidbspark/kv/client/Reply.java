package dev.tidbspark.kv.client;

import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** A call in flight. */
final class Reply {
  private final String server;
  private final ClientCall<Payload, byte[]> call;
  private final CompletableFuture<byte[]> result = new CompletableFuture<>();

  private volatile boolean connected;

  Reply(
      String server, ClientCall<Payload, byte[]> call, Payload request, Runnable onConnectionLost) {
    this.server = server;
    this.call = call;
    call.start(
        new ClientCall.Listener<>() {
          private byte @Nullable [] response;

          @Override
          public void onMessage(byte[] message) {
            response = message;
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            if (status.isOk() && response != null) {
              result.complete(response);
              return;
            }
            connected = call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR) != null;
            if (status.getCode() == Status.Code.UNAVAILABLE) {
              onConnectionLost.run();
            }
            Status failure =
                status.isOk() ? Status.INTERNAL.withDescription("no response") : status;
            result.completeExceptionally(failure.asRuntimeException());
          }
        },
        new Metadata());
    call.sendMessage(request);
    call.halfClose();
    // Last, because this wakes the network thread, which would go back to sleep before the above.
    call.request(1);
  }

  byte[] await() throws CallFailure {
    try {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      return result.get();
    } catch (InterruptedException e) {
      cancel();
      throw Background.interrupted(e);
    } catch (ExecutionException e) {
      throw new CallFailure(server, Status.fromThrowable(e), connected);
    }
  }

  /** The action runs on a network thread, so it must not block. */
  @SuppressWarnings("FutureReturnValueIgnored") // await() reports the outcome
  void whenDone(Runnable action) {
    result.whenComplete((response, failure) -> action.run());
  }

  void cancel() {
    call.cancel("no longer wanted", null);
  }
}
