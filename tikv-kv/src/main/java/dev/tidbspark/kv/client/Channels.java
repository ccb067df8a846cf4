package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.KvException;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.KnownLength;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.channel.ChannelOption;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContext;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One connection to each server, found by the address that the cluster advertises. */
final class Channels implements AutoCloseable {
  private static final int CONNECT_TIMEOUT_MILLIS = 4000;
  private static final int KEEPALIVE_SECONDS = 10;
  private static final int FLOW_CONTROL_WINDOW = 16 << 20;

  private static final MethodDescriptor.Marshaller<byte[]> RESPONSE =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(byte[] response) {
          return new ByteArrayInputStream(response);
        }

        @Override
        public byte[] parse(InputStream stream) {
          try {
            if (!(stream instanceof KnownLength)) {
              return stream.readAllBytes();
            }
            byte[] bytes = new byte[stream.available()];
            if (stream.readNBytes(bytes, 0, bytes.length) != bytes.length) {
              throw new IOException("The response ended early");
            }
            return bytes;
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
      };

  /** gRPC prints a line to stderr for each answer that crosses a cancellation, as after a LIMIT. */
  private static final Logger LATE_ANSWERS =
      Logger.getLogger("io.grpc.internal.AbstractClientStream");

  static {
    LATE_ANSWERS.setLevel(Level.WARNING);
  }

  private record Connection(ManagedChannel channel, @Nullable SslContext tls) {}

  private final KvConfig config;
  private final @Nullable TlsContexts tls;
  private final Map<String, Connection> connections = new ConcurrentHashMap<>();
  private volatile boolean closed;

  Channels(KvConfig config) {
    this.config = config;
    this.tls = config.tls() == null ? null : new TlsContexts(config.tls());
  }

  static MethodDescriptor<Payload, byte[]> method(String fullName) {
    return MethodDescriptor.newBuilder(Payload.MARSHALLER, RESPONSE)
        .setType(MethodDescriptor.MethodType.UNARY)
        .setFullMethodName(fullName)
        .build();
  }

  Reply call(
      String address, MethodDescriptor<Payload, byte[]> method, Payload request, Duration timeout) {
    return call(address, method, request, timeout, UnaryOperator.identity());
  }

  /** For a caller that wraps the call, to see more of it than its answer. */
  Reply call(
      String address,
      MethodDescriptor<Payload, byte[]> method,
      Payload request,
      Duration timeout,
      UnaryOperator<ClientCall<Payload, byte[]>> wrap) {
    Connection connection = connection(address);
    CallOptions options =
        CallOptions.DEFAULT.withDeadlineAfter(timeout.toNanos(), TimeUnit.NANOSECONDS);
    // gRPC would wait ever longer between attempts to reconnect, and would not look the name up
    // again. A new channel does both at the pace of our own retries.
    return new Reply(
        describe(address),
        wrap.apply(connection.channel.newCall(method, options)),
        request,
        () -> drop(address, connection));
  }

  String describe(String address) {
    Address advertised = Address.parse(address);
    Address dialled = advertised.mapped(config.hostMapping());
    return dialled.equals(advertised) ? address : address + " (mapped to " + dialled + ")";
  }

  private Connection connection(String address) {
    SslContext context = tls == null ? null : tls.current();
    Connection connection = connections.computeIfAbsent(address, unused -> open(address, context));
    if (closed) {
      drop(address, connection);
      throw new KvException("The connection to the cluster has been closed");
    }
    if (connection.tls != context) {
      drop(address, connection);
      return connection(address);
    }
    return connection;
  }

  private Connection open(String address, @Nullable SslContext context) {
    Address dialled = Address.parse(address).mapped(config.hostMapping());
    NettyChannelBuilder builder =
        NettyChannelBuilder.forAddress(new InetSocketAddress(dialled.host(), dialled.port()))
            .overrideAuthority(address)
            .directExecutor()
            .disableRetry()
            .withOption(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_TIMEOUT_MILLIS)
            .withOption(ChannelOption.ALLOCATOR, NetworkBuffers.POOL)
            .keepAliveTime(KEEPALIVE_SECONDS, TimeUnit.SECONDS)
            .keepAliveTimeout(KEEPALIVE_SECONDS, TimeUnit.SECONDS)
            .flowControlWindow(FLOW_CONTROL_WINDOW)
            .maxInboundMessageSize(config.maxMessageBytes());
    if (context == null) {
      builder.usePlaintext();
    } else {
      builder.useTransportSecurity().sslContext(context);
    }
    return new Connection(builder.build(), context);
  }

  /** Calls already under way on the connection may finish. */
  private void drop(String address, Connection connection) {
    connections.remove(address, connection);
    connection.channel.shutdown();
  }

  @Override
  public void close() {
    closed = true;
    connections.values().forEach(connection -> connection.channel.shutdownNow());
    connections.clear();
  }
}
