package dev.tidbspark.embedded.rpc;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.tikv.kvproto.Coprocessor;
import org.tikv.shade.com.google.protobuf.Message;

/**
 * Makes chosen calls go wrong. A fault strikes once unless told otherwise, and a call meets only
 * the first fault that selects it.
 *
 * <pre>{@code
 * Fault lost = cluster.faults().on(Rpc.COMMIT).dropReply();
 * write();
 * assertThat(lost.hits()).isEqualTo(1);
 * }</pre>
 */
public final class Faults {
  private final List<Fault> installed = new CopyOnWriteArrayList<>();

  public Selection on(Rpc... rpcs) {
    Set<Rpc> chosen = Set.of(rpcs);
    return new Selection(call -> chosen.contains(call.rpc()));
  }

  public Selection onStores() {
    return new Selection(call -> call.rpc().isServedByStore());
  }

  /** Releases and removes every fault. */
  public void clear() {
    installed.forEach(Fault::release);
    installed.removeIf(Fault::isReleased);
  }

  Message intercept(Call call, Message emptyResponse, Supplier<Message> proceed) {
    for (Fault fault : installed) {
      if (fault.claims(call)) {
        return fault.action().apply(fault, call, emptyResponse, proceed);
      }
    }
    return proceed.get();
  }

  private static StatusRuntimeException unavailable(String what) {
    return Status.UNAVAILABLE.withDescription("injected: " + what).asRuntimeException();
  }

  /** Narrows down which calls are struck, then installs what happens to them. */
  public final class Selection {
    private Predicate<Call> selects;
    private long toSkip;
    private long times = 1;

    private Selection(Predicate<Call> selects) {
      this.selects = selects;
    }

    public Selection when(Predicate<Call> condition) {
      selects = selects.and(condition);
      return this;
    }

    /** Only calls with a key, or the start of a range, that begins with the prefix. */
    public Selection under(byte[] prefix) {
      int length = prefix.length;
      return when(
          call ->
              call.keysOrRangeStarts().stream()
                  .anyMatch(
                      key ->
                          key.length >= length
                              && Arrays.equals(key, 0, length, prefix, 0, length)));
    }

    public Selection skip(int calls) {
      toSkip = calls;
      return this;
    }

    public Selection times(int calls) {
      times = calls;
      return this;
    }

    public Selection always() {
      times = Long.MAX_VALUE;
      return this;
    }

    /** The request never runs, and the caller sees UNAVAILABLE. */
    public Fault dropRequest() {
      return instead(
          (fault, call, empty, proceed) -> {
            throw unavailable("request lost");
          });
    }

    /** The request runs, and the caller sees UNAVAILABLE. */
    public Fault dropReply() {
      return after(
          () -> {
            throw unavailable("reply lost");
          });
    }

    /** The request runs twice, and the caller gets the second answer. */
    public Fault duplicate() {
      return instead(
          (fault, call, empty, proceed) -> {
            var unused = proceed.get();
            return proceed.get();
          });
    }

    /** The caller sees UNAVAILABLE now, and the request runs at {@link Fault#release}. */
    public Fault deliverLate() {
      return install(
          (fault, call, empty, proceed) -> {
            fault.deliverOnRelease(proceed);
            fault.countHit();
            throw unavailable("request held up");
          });
    }

    /** The request waits for {@link Fault#release}, then runs even if its caller has gone. */
    public Fault stall() {
      return instead(
          (fault, call, empty, proceed) -> {
            fault.awaitRelease();
            return proceed.get();
          });
    }

    /** The request runs, and its reply waits for {@link Fault#release}. */
    public Fault stallReply() {
      return install(
          (fault, call, empty, proceed) -> {
            Message response = proceed.get();
            fault.countHit();
            fault.awaitRelease();
            return response;
          });
    }

    public Fault delay(Duration delay) {
      return before(
          () -> {
            try {
              Thread.sleep(delay.toMillis());
            } catch (InterruptedException e) {
              Thread.currentThread().interrupt();
              throw unavailable("stopped during a delay");
            }
          });
    }

    public Fault regionError(RegionErrors kind) {
      return instead((fault, call, empty, proceed) -> RegionErrors.response(empty, kind.error()));
    }

    /** Answers a coprocessor call with {@code other_error}. */
    public Fault coprocessorError(String message) {
      return instead(
          (fault, call, empty, proceed) ->
              Coprocessor.Response.newBuilder().setOtherError(message).build());
    }

    /** Acts once the request has been routed and sent, but before it runs: to split, say. */
    public Fault before(Runnable action) {
      return instead(
          (fault, call, empty, proceed) -> {
            action.run();
            return proceed.get();
          });
    }

    /** Acts once the request has run, but before its reply leaves. */
    public Fault after(Runnable action) {
      return rewriteReply(
          response -> {
            action.run();
            return response;
          });
    }

    public Fault rewriteReply(UnaryOperator<Message> rewrite) {
      return install(
          (fault, call, empty, proceed) -> {
            Message response = proceed.get();
            fault.countHit();
            return rewrite.apply(response);
          });
    }

    private Fault instead(Fault.Action action) {
      return install(
          (fault, call, empty, proceed) -> {
            fault.countHit();
            return action.apply(fault, call, empty, proceed);
          });
    }

    private Fault install(Fault.Action action) {
      Fault fault = new Fault(selects, toSkip, times, action);
      installed.removeIf(Fault::isReleased);
      installed.add(fault);
      return fault;
    }
  }
}
