package dev.tidbspark.kv;

import java.io.Serializable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How to reach a cluster.
 *
 * @param pdAddresses each as {@code host:port}
 * @param tls null for plaintext
 * @param hostMapping from a host or {@code host:port} that the cluster advertises to the one to
 *     dial; certificates are still checked against the advertised name
 * @param requestTimeout the longest that one call to a store may take
 * @param retryBudget the longest that one request may spend on retries, but for a busy store
 * @param busyBudget the longest that one request may wait for a store that says it is busy
 * @param unreachableTimeout how long to keep trying when nothing answers at all
 * @param maxMessageBytes the largest response accepted
 */
public record KvConfig(
    List<String> pdAddresses,
    @Nullable TlsConfig tls,
    Map<String, String> hostMapping,
    Duration requestTimeout,
    Duration retryBudget,
    Duration busyBudget,
    Duration unreachableTimeout,
    int maxMessageBytes)
    implements Serializable {

  public KvConfig {
    if (pdAddresses.isEmpty()) {
      throw new IllegalArgumentException("At least one PD address is needed");
    }
    pdAddresses = List.copyOf(pdAddresses);
    hostMapping = Map.copyOf(hostMapping);
  }

  public static Builder builder(List<String> pdAddresses) {
    return new Builder(pdAddresses);
  }

  public static KvConfig of(String... pdAddresses) {
    return builder(List.of(pdAddresses)).build();
  }

  /** Starts from the defaults. */
  public static final class Builder {
    private final List<String> pdAddresses;
    private @Nullable TlsConfig tls;
    private Map<String, String> hostMapping = Map.of();
    private Duration requestTimeout = Duration.ofSeconds(60);
    private Duration retryBudget = Duration.ofSeconds(60);
    private Duration busyBudget = Duration.ofMinutes(15);
    private Duration unreachableTimeout = Duration.ofSeconds(20);
    private int maxMessageBytes = Integer.MAX_VALUE;

    private Builder(List<String> pdAddresses) {
      this.pdAddresses = pdAddresses;
    }

    public Builder tls(@Nullable TlsConfig tls) {
      this.tls = tls;
      return this;
    }

    public Builder hostMapping(Map<String, String> hostMapping) {
      this.hostMapping = hostMapping;
      return this;
    }

    public Builder requestTimeout(Duration requestTimeout) {
      this.requestTimeout = requestTimeout;
      return this;
    }

    public Builder retryBudget(Duration retryBudget) {
      this.retryBudget = retryBudget;
      return this;
    }

    public Builder busyBudget(Duration busyBudget) {
      this.busyBudget = busyBudget;
      return this;
    }

    public Builder unreachableTimeout(Duration unreachableTimeout) {
      this.unreachableTimeout = unreachableTimeout;
      return this;
    }

    public Builder maxMessageBytes(int maxMessageBytes) {
      this.maxMessageBytes = maxMessageBytes;
      return this;
    }

    public KvConfig build() {
      return new KvConfig(
          pdAddresses,
          tls,
          hostMapping,
          requestTimeout,
          retryBudget,
          busyBudget,
          unreachableTimeout,
          maxMessageBytes);
    }
  }
}
