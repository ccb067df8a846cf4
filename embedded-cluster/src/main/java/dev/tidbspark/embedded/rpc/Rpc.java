package dev.tidbspark.embedded.rpc;

/** The calls that the cluster serves. Any other is answered with UNIMPLEMENTED. */
public enum Rpc {
  GET("tikvpb.Tikv/KvGet"),
  BATCH_GET("tikvpb.Tikv/KvBatchGet"),
  SCAN("tikvpb.Tikv/KvScan"),
  COPROCESSOR("tikvpb.Tikv/Coprocessor"),
  PREWRITE("tikvpb.Tikv/KvPrewrite"),
  COMMIT("tikvpb.Tikv/KvCommit"),
  BATCH_ROLLBACK("tikvpb.Tikv/KvBatchRollback"),
  HEARTBEAT("tikvpb.Tikv/KvTxnHeartBeat"),
  CHECK_TXN_STATUS("tikvpb.Tikv/KvCheckTxnStatus"),
  CHECK_SECONDARY_LOCKS("tikvpb.Tikv/KvCheckSecondaryLocks"),
  RESOLVE_LOCK("tikvpb.Tikv/KvResolveLock"),
  SCAN_LOCK("tikvpb.Tikv/KvScanLock"),
  PESSIMISTIC_LOCK("tikvpb.Tikv/KvPessimisticLock"),
  PESSIMISTIC_ROLLBACK("tikvpb.Tikv/KVPessimisticRollback"),
  SPLIT_REGION("tikvpb.Tikv/SplitRegion"),

  GET_MEMBERS("pdpb.PD/GetMembers"),
  TSO("pdpb.PD/Tso"),
  GET_REGION("pdpb.PD/GetRegion"),
  GET_REGION_BY_ID("pdpb.PD/GetRegionByID"),
  SCAN_REGIONS("pdpb.PD/ScanRegions"),
  GET_STORE("pdpb.PD/GetStore"),
  GET_ALL_STORES("pdpb.PD/GetAllStores"),
  SCATTER_REGION("pdpb.PD/ScatterRegion"),
  GET_OPERATOR("pdpb.PD/GetOperator"),
  GET_GC_SAFE_POINT("pdpb.PD/GetGCSafePoint"),
  UPDATE_SERVICE_SAFE_POINT("pdpb.PD/UpdateServiceGCSafePoint"),
  ETCD_RANGE("etcdserverpb.KV/Range"),

  ALLOCATE_AUTO_ID("autoid.AutoIDAlloc/AllocAutoID"),
  REBASE_AUTO_ID("autoid.AutoIDAlloc/Rebase");

  private final String method;

  Rpc(String method) {
    this.method = method;
  }

  public boolean isServedByStore() {
    return method.startsWith("tikvpb.");
  }

  String method() {
    return method;
  }
}
