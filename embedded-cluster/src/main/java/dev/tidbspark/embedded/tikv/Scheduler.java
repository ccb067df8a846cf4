package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.Outcomes;
import dev.tidbspark.embedded.mvcc.ResolveStep;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.rpc.Call;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Kvrpcpb.Context;

/** One store's way of running the commands that may write, at the {@link Costs} that are on. */
final class Scheduler {
  private final KeySpace keys;
  private final Admission admission;
  private final Costs costs;
  private final Latches latches = new Latches();
  private final AtomicLong pendingBytes = new AtomicLong();

  Scheduler(KeySpace keys, Admission admission, Costs costs) {
    this.keys = keys;
    this.admission = admission;
    this.costs = costs;
  }

  /** Runs a command that names its keys. TiKV asks whether it is busy before whether it leads. */
  <T> T run(Call call, Function<KeySpace, T> command) {
    if (call.context().getPriority() != Kvrpcpb.CommandPri.High
        && costs.refuses(pendingBytes.get())) {
      throw new RegionErrorException(
          "",
          Errorpb.Error.newBuilder()
              .setServerIsBusy(Errorpb.ServerIsBusy.newBuilder().setReason("scheduler is busy")));
    }
    var unused = admission.admit(call);
    List<byte[]> latched = call.keys();
    long bytes =
        call.request() instanceof Kvrpcpb.PrewriteRequest prewrite
            ? bytesOf(prewrite)
            : bytesOf(latched);
    return write(call.context(), latched, bytes, command);
  }

  /** Settles a region's locks of some transactions. It begins as a read, so it is never refused. */
  void resolveRegion(Call call, Map<Long, Long> commitTsByStartTs) {
    Region region = admission.admit(call);
    byte[] next = region.start();
    for (int stepsDone = 0; ; stepsDone++) {
      byte[] from = next;
      ResolveStep step =
          ResolveStep.first(keys, from, region.end(), commitTsByStartTs, costs.resolvesInSteps());
      if (step.keys().isEmpty()) {
        return;
      }
      byte[] to = Bytes.next(step.keys().get(step.keys().size() - 1));
      try {
        var unused =
            write(
                call.context(),
                step.keys(),
                bytesOf(step.keys()),
                space -> {
                  Outcomes.resolveRange(space, from, to, commitTsByStartTs);
                  return step;
                });
      } catch (RegionErrorException e) {
        if (stepsDone > 0) {
          costs.resolveInterrupted();
        }
        throw e;
      }
      if (step.isLast()) {
        return;
      }
      costs.pauseBetweenResolveSteps();
      next = to;
    }
  }

  private <T> T write(
      Context context, List<byte[]> latched, long bytes, Function<KeySpace, T> command) {
    costs.notePending(pendingBytes.addAndGet(bytes));
    try {
      return latches.holding(
          latched,
          () -> {
            admission.checkStillLeads(context);
            // It runs afresh after the wait, since direct access takes no latches.
            if (costs.hasRaftLatency() && keys.wouldChange(latched, command)) {
              costs.awaitRaft();
              admission.checkStillLeads(context);
            }
            return command.apply(keys);
          });
    } finally {
      pendingBytes.addAndGet(-bytes);
    }
  }

  private static long bytesOf(List<byte[]> latched) {
    return latched.stream().mapToLong(key -> Bytes.memcomparableLength(key.length)).sum();
  }

  private static long bytesOf(Kvrpcpb.PrewriteRequest prewrite) {
    return prewrite.getMutationsList().stream()
        .filter(mutation -> mutation.getOp() != Kvrpcpb.Op.CheckNotExists)
        .mapToLong(
            mutation ->
                (long) Bytes.memcomparableLength(mutation.getKey().size())
                    + mutation.getValue().size())
        .sum();
  }
}
