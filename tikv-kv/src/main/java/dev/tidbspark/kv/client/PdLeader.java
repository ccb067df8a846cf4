package dev.tidbspark.kv.client;

import static java.util.Objects.requireNonNull;

import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.NoAnswerException;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Pdpb;

/** Finds PD's leader, and follows it through elections. */
final class PdLeader {
  static final Duration CALL_TIMEOUT = Duration.ofSeconds(4);

  /** A cluster that has never answered is more likely mistyped than in an election. */
  private static final Duration FIRST_CONTACT = Duration.ofSeconds(8);

  /** On a cold, busy JVM the first try can spend all that time loading classes. */
  private static final int FIRST_CONTACT_TRIES = 3;

  static final MethodDescriptor<Payload, byte[]> GET_MEMBERS =
      Channels.method("pdpb.PD/GetMembers");

  private final Channels channels;
  private final KvConfig config;
  private final List<String> seeds;
  private final AtomicReference<@Nullable String> leader = new AtomicReference<>();
  private volatile List<String> members = List.of();
  private volatile long clusterId;

  /** One try at a call to the leader. */
  interface Attempt<R> {
    R at(String address) throws CallFailure;
  }

  PdLeader(Channels channels, KvConfig config) {
    this.channels = channels;
    this.config = config;
    this.seeds =
        config.pdAddresses().stream().map(address -> Address.parse(address).toString()).toList();
  }

  void connect() {
    call(Collections.min(List.of(FIRST_CONTACT, config.unreachableTimeout())), address -> address);
  }

  long clusterId() {
    return clusterId;
  }

  @Nullable String lastKnown() {
    return leader.get();
  }

  <R> R call(Duration patience, Attempt<R> attempt) {
    long deadline = System.nanoTime() + patience.toNanos();
    Backoff backoff = new Backoff(patience.plusMinutes(1));
    Map<String, CallFailure> failures = new LinkedHashMap<>();
    while (true) {
      String address = leader.get();
      if (address == null) {
        address = discover(failures);
      }
      if (address != null) {
        try {
          return attempt.at(address);
        } catch (CallFailure failure) {
          if (failure.isPermanent()) {
            throw failure.refusal("PD refused a request at " + failure.reason());
          }
          failures.put(address, failure);
          leader.compareAndSet(address, null);
        }
      }
      boolean triedEnough = clusterId != 0 || backoff.retries() + 1 >= FIRST_CONTACT_TRIES;
      if ((triedEnough && System.nanoTime() - deadline >= 0)
          || failures.values().stream().allMatch(CallFailure::isPermanent)) {
        throw unreachable(failures);
      }
      backoff.pause(Backoff.Cause.NO_ANSWER, "PD has no leader that answers");
    }
  }

  /** Asks every member at once, so that dead ones cost nothing while one is alive. */
  private @Nullable String discover(Map<String, CallFailure> failures) {
    Map<String, Reply> replies = new LinkedHashMap<>();
    BlockingQueue<String> answered = new LinkedBlockingQueue<>();
    Payload request = membersRequest();
    try {
      for (String address : Stream.concat(seeds.stream(), members.stream()).distinct().toList()) {
        Reply reply = channels.call(address, GET_MEMBERS, request, CALL_TIMEOUT);
        replies.put(address, reply);
        reply.whenDone(() -> answered.add(address));
      }
      String doubtful = null;
      while (!replies.isEmpty()) {
        String address = answered.take();
        try {
          String named = readMembers(address, requireNonNull(replies.remove(address)).await());
          if (!failures.containsKey(named)) {
            leader.set(named);
            return named;
          }
          // This member may not have noticed yet that its leader is gone; another may know better.
          doubtful = named;
        } catch (CallFailure failure) {
          failures.put(address, failure);
        }
      }
      leader.set(doubtful);
      return doubtful;
    } catch (InterruptedException e) {
      throw Background.interrupted(e);
    }
  }

  static Payload membersRequest() {
    return Payload.of(
        Pdpb.GetMembersRequest.newBuilder().setHeader(Pdpb.RequestHeader.getDefaultInstance()));
  }

  private String readMembers(String address, byte[] bytes) throws CallFailure {
    Pdpb.GetMembersResponse response = Wire.decode(Pdpb.GetMembersResponse::parseFrom, bytes);
    Pd.checkHeader(address, response.getHeader());
    long id = response.getHeader().getClusterId();
    if (clusterId != 0 && id != clusterId) {
      throw new CallFailure(
          address,
          "it belongs to cluster "
              + Long.toUnsignedString(id)
              + ", not "
              + Long.toUnsignedString(clusterId),
          true);
    }
    if (response.getLeader().getClientUrlsCount() == 0) {
      throw new CallFailure(address, "it knows of no leader", false);
    }
    clusterId = id;
    members =
        response.getMembersList().stream()
            .flatMap(member -> member.getClientUrlsList().stream())
            .map(url -> Address.parse(url).toString())
            .toList();
    return Address.parse(response.getLeader().getClientUrls(0)).toString();
  }

  private KvException unreachable(Map<String, CallFailure> failures) {
    String tried =
        failures.values().stream().map(CallFailure::reason).collect(Collectors.joining("; "));
    String advice;
    if (failures.values().stream().allMatch(CallFailure::isPermanent)) {
      return failures.values().iterator().next().refusal("Cannot reach PD; tried " + tried);
    } else if (!seeds.containsAll(failures.keySet())) {
      advice = ". PD's advertised addresses must be reachable, directly or through host_mapping";
    } else {
      advice =
          ". Check pd.addresses"
              + (config.tls() == null
                  ? ", and whether the cluster requires TLS"
                  : " and the TLS settings");
    }
    return new NoAnswerException("Cannot reach PD; tried " + tried + advice);
  }
}
