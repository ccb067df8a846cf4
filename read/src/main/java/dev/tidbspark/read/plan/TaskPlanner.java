package dev.tidbspark.read.plan;

import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.read.task.ScanPartition;
import dev.tidbspark.read.task.Slice;
import dev.tidbspark.read.task.TaskScanPlan;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/** Cuts a path by region, and packs the pieces into tasks of similar size. */
final class TaskPlanner {
  /** So few gets are one task, and need no look at the regions. */
  private static final int GETS_PER_TASK = 64;

  private static final int SAMPLED_REGIONS = 16;
  private static final long KEYS_PER_TASK = 100_000;

  private static final int MOST_TASKS_PER_CORE = 4;

  /** Bounds the harm where the sample has missed some full regions. */
  private static final int MOST_REGIONS_PER_TASK = 64;

  /** How many bytes past their common prefix tell two keys' distance well enough. */
  private static final int KEY_PRECISION = 8;

  private final ScanSpec spec;
  private final AccessPath path;
  private final TaskScanPlan program;
  private final Estimator estimator;

  TaskPlanner(ScanSpec spec, AccessPath path, TaskScanPlan program, Estimator estimator) {
    this.spec = spec;
    this.path = path;
    this.program = program;
    this.estimator = estimator;
  }

  /** At least one task, since even an empty table has a count. */
  List<ScanPartition> plan(int cores) {
    List<Slice> slices = path.slices();
    if (slices.isEmpty() || (path.isGets() && path.rangeCount() <= GETS_PER_TASK)) {
      return List.of(new ScanPartition(program, slices));
    }
    int most = spec.table().settings().get(SettingKeys.TABLE_SCAN_CONCURRENCY);
    int wanted = Math.min(cores, most);
    List<RegionSlice> pieces = RegionSlice.cut(spec.table().cluster().kv(), slices);
    if (pieces.size() < wanted && isWorthCuttingFiner()) {
      int parts = partsOfEach(pieces.size(), wanted);
      pieces = pieces.stream().flatMap(piece -> cutFiner(piece, parts).stream()).toList();
      return pack(pieces, Math.min(pieces.size(), most));
    }
    long useful = Math.max(RegionSlice.regionCount(pieces), Math.min(pieces.size(), wanted));
    if (path.isGets()) {
      useful = Math.min(useful, path.rangeCount() / GETS_PER_TASK);
    } else if (useful > Math.max(wanted, SAMPLED_REGIONS)) {
      useful = Math.min(useful, Math.max(wanted, tasksForTheData(pieces)));
    }
    return pack(pieces, (int) Math.min(useful, most));
  }

  /** One of a few regions may have most of the rows, and should then keep all cores busy alone. */
  private int partsOfEach(int pieces, int cores) {
    double forTheData = estimator.rows(path) / KEYS_PER_TASK;
    double tasks = Math.max(cores, Math.min(forTheData, MOST_TASKS_PER_CORE * cores));
    return (int) Math.min(cores, Math.ceil(tasks / pieces));
  }

  private List<ScanPartition> pack(List<RegionSlice> pieces, int count) {
    List<ScanPartition> tasks = new ArrayList<>(count);
    for (long task = 0; task < count; task++) {
      int from = (int) (task * pieces.size() / count);
      List<RegionSlice> share = pieces.subList(from, (int) ((task + 1) * pieces.size() / count));
      tasks.add(new ScanPartition(program, share.stream().map(RegionSlice::slice).toList()));
    }
    return tasks;
  }

  /**
   * A task costs as much as dozens of requests, so nearly empty regions share one. PD does not give
   * the sizes of regions, and statistics may be stale, so a sample of them is counted too.
   */
  private long tasksForTheData(List<RegionSlice> pieces) {
    long recorded =
        path.spans().isNarrowed() ? 0 : TableStatistics.of(spec).rows(path.physicalIds());
    if (program.options().engine() != ReadOptions.Engine.TIKV
        || recorded / KEYS_PER_TASK >= pieces.size()) {
      return pieces.size();
    }
    // Both ends are among them, since a table that grows by time is often full at only one.
    List<Slice> sample =
        LongStream.range(0, SAMPLED_REGIONS)
            .mapToObj(i -> pieces.get((int) (i * (pieces.size() - 1) / (SAMPLED_REGIONS - 1))))
            .map(RegionSlice::slice)
            .toList();
    long sampled = new Probes(spec).count(path, sample, Estimator.CHEAP_COUNT);
    if (sampled >= Estimator.CHEAP_COUNT) {
      return pieces.size();
    }
    long keys = Math.max(recorded, sampled * pieces.size() / SAMPLED_REGIONS);
    return 1 + Math.max(keys / KEYS_PER_TASK, (pieces.size() - 1) / MOST_REGIONS_PER_TASK);
  }

  private boolean isWorthCuttingFiner() {
    return path.index() == null
        && !path.isGets()
        && !path.ordered()
        && program.enoughRows() == ScanSpec.NO_LIMIT
        && program.options().engine() == ReadOptions.Engine.TIKV
        && estimator.rows(path) >= Estimator.CHEAP_COUNT;
  }

  /** Cuts at even steps between the first and last row. Any cuts are right; even ones are fast. */
  private List<RegionSlice> cutFiner(RegionSlice piece, int parts) {
    Probes probes = new Probes(spec);
    byte[] first = probes.outermostKey(piece.slice(), false);
    byte[] last = first == null ? null : probes.outermostKey(piece.slice(), true);
    if (first == null || last == null || Arrays.compareUnsigned(first, last) >= 0) {
      return List.of(piece);
    }
    // A cut among integer handles must itself be a whole handle, or TiKV may take it for a get.
    int length =
        path.table().isCommonHandle() ? Arrays.mismatch(first, last) + KEY_PRECISION : first.length;
    BigInteger from = new BigInteger(1, Arrays.copyOf(first, length));
    BigInteger distance = new BigInteger(1, Arrays.copyOf(last, length)).subtract(from);
    List<RegionSlice> finer = new ArrayList<>();
    byte[] start = piece.extent().start();
    for (int part = 1; part <= parts; part++) {
      BigInteger step =
          distance.multiply(BigInteger.valueOf(part)).divide(BigInteger.valueOf(parts));
      // A key starts with 't', so its number has neither leading zeros nor a sign byte.
      byte[] end = part == parts ? piece.extent().end() : from.add(step).toByteArray();
      KeyRange window = new KeyRange(start, end);
      List<KeyRange> ranges =
          piece.slice().ranges().stream().flatMap(range -> range.cutTo(window).stream()).toList();
      if (!ranges.isEmpty()) {
        finer.add(new RegionSlice(new Slice(piece.slice().physicalId(), ranges), piece.region()));
        start = end;
      }
    }
    return finer;
  }
}
