package dev.tidbspark.embedded.rpc;

import io.grpc.InsecureServerCredentials;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerCallHandler;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.tikv.shade.com.google.protobuf.Message;

/** One node's gRPC server on loopback. It can be stopped, and started again on the same port. */
public final class Endpoint {
  public static final String HOST = "127.0.0.1";

  private final long node;
  private final Faults faults;
  private final Requests requests;
  private final @Nullable ServerTls tls;
  private final Map<String, ServerServiceDefinition.Builder> services = new HashMap<>();
  private volatile int port;
  private volatile @Nullable Server server;

  /** A port of 0 picks a free one. */
  public Endpoint(long node, int port, @Nullable ServerTls tls, Faults faults, Requests requests) {
    this.node = node;
    this.port = port;
    this.tls = tls;
    this.faults = faults;
    this.requests = requests;
  }

  /** Adds a method, before the first start. The two messages are their types' empty instances. */
  @SuppressWarnings("unchecked")
  public <Q extends Message> void serve(
      Rpc rpc, Q emptyRequest, Message emptyResponse, Function<Q, Message> handler) {
    Responder responder = new Responder(rpc, emptyResponse, request -> handler.apply((Q) request));
    ServerCallHandler<Message, Message> callHandler =
        rpc == Rpc.TSO
            ? ServerCalls.asyncBidiStreamingCall(responder::stream)
            : ServerCalls.asyncUnaryCall(responder::once);
    MethodDescriptor<Message, Message> method =
        MethodDescriptor.newBuilder(new Marshaller(emptyRequest), new Marshaller(emptyResponse))
            .setFullMethodName(rpc.method())
            .setType(rpc == Rpc.TSO ? MethodType.BIDI_STREAMING : MethodType.UNARY)
            .build();
    services
        .computeIfAbsent(
            Objects.requireNonNull(method.getServiceName()), ServerServiceDefinition::builder)
        .addMethod(method, callHandler);
  }

  public synchronized void start() {
    if (server != null) {
      return;
    }
    try {
      NettyServerBuilder builder =
          NettyServerBuilder.forAddress(
                  new InetSocketAddress(InetAddress.getAllByName(HOST)[0], port),
                  tls == null ? InsecureServerCredentials.create() : tls.credentials())
              .maxInboundMessageSize(Integer.MAX_VALUE)
              .permitKeepAliveTime(1, TimeUnit.SECONDS)
              .permitKeepAliveWithoutCalls(true);
      services.values().forEach(service -> builder.addService(service.build()));
      Server started = builder.build().start();
      port = started.getPort();
      server = started;
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot listen on " + HOST + ":" + port, e);
    }
  }

  /** Cuts every connection. Requests already running finish, and their replies are lost. */
  public synchronized void stop() {
    Server running = server;
    server = null;
    if (running != null) {
      try {
        running.shutdownNow().awaitTermination(10, TimeUnit.SECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  public boolean isUp() {
    return server != null;
  }

  public int port() {
    return port;
  }

  private final class Responder {
    private final Rpc rpc;
    private final Message emptyResponse;
    private final Function<Message, Message> handler;

    Responder(Rpc rpc, Message emptyResponse, Function<Message, Message> handler) {
      this.rpc = rpc;
      this.emptyResponse = emptyResponse;
      this.handler = handler;
    }

    void once(Message request, StreamObserver<Message> replies) {
      ignoreCancellation(replies);
      if (answer(request, replies)) {
        replies.onCompleted();
      }
    }

    StreamObserver<Message> stream(StreamObserver<Message> replies) {
      ignoreCancellation(replies);
      return new StreamObserver<>() {
        private boolean open = true;

        @Override
        public void onNext(Message request) {
          open = open && answer(request, replies);
        }

        @Override
        public void onError(Throwable cancelled) {
          open = false;
        }

        @Override
        public void onCompleted() {
          if (open) {
            replies.onCompleted();
          }
        }
      };
    }

    private boolean answer(Message request, StreamObserver<Message> replies) {
      Call call = new Call(rpc, node, request);
      requests.add(call);
      try {
        replies.onNext(faults.intercept(call, emptyResponse, () -> handler.apply(request)));
        return true;
      } catch (StatusRuntimeException e) {
        replies.onError(e);
      } catch (RuntimeException e) {
        replies.onError(Status.INTERNAL.withDescription(e.toString()).asRuntimeException());
      }
      return false;
    }

    /** Without a handler, replying to a caller that has gone would throw. */
    private static void ignoreCancellation(StreamObserver<Message> replies) {
      ((ServerCallStreamObserver<Message>) replies).setOnCancelHandler(() -> {});
    }
  }

  private record Marshaller(Message empty) implements MethodDescriptor.Marshaller<Message> {
    @Override
    public InputStream stream(Message message) {
      return message.toByteString().newInput();
    }

    @Override
    public Message parse(InputStream stream) {
      try {
        return empty.getParserForType().parseFrom(stream.readAllBytes());
      } catch (IOException e) {
        throw Status.INTERNAL
            .withDescription("Malformed message")
            .withCause(e)
            .asRuntimeException();
      }
    }
  }
}
