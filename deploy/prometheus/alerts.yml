groups:
  - name: barrow
    rules:
      - alert: BarrowDown
        expr: up{job="barrow"} == 0
        for: 1m
        annotations:
          summary: Barrow does not answer.
      - alert: BarrowDataDamaged
        expr: barrow_rpc_total{code="DATA_LOSS"} > 0
        annotations:
          summary: A call met damaged data. Run `barrow check`.
      - alert: BarrowDiskLow
        expr: barrow_disk_free_bytes < 2 * 1024 ^ 3
        for: 5m
        annotations:
          summary: Under 2 GiB of disk is free. Writes stop at 512 MiB.
      - alert: BarrowOverloaded
        expr: barrow_queue_depth > 100
        for: 5m
        annotations:
          summary: Over 100 requests wait for a thread.
      - alert: BarrowRebuildFailed
        expr: increase(barrow_rebuilds_total{outcome="failed"}[1h]) > 0
        annotations:
          summary: A rebuild failed. The log has the cause.
  - name: barrow-cluster
    rules:
      - alert: BarrowBucketsUnserved
        expr: barrow_cluster_fewest_replicas == 0
        for: 1m
        annotations:
          summary: No node serves part of a collection, so its searches fail. Run `barrow cluster`.
      - alert: BarrowReplicasMissing
        expr: barrow_cluster_missing_replicas > 0
        for: 10m
        annotations:
          summary: A collection has fewer replicas than it should. Run `barrow cluster`.
      - alert: BarrowNodeLagging
        expr: barrow_cluster_lag_writes > 100
        for: 5m
        annotations:
          summary: A node is over 100 writes behind, and searches wait for it.
      - alert: BarrowNodeFailing
        expr: barrow_cluster_failing == 1
        for: 1m
        annotations:
          summary: A node cannot load or update a collection. `barrow cluster` has the cause.
      - alert: BarrowEtcdUnreachable
        expr: barrow_cluster_connected == 0
        for: 1m
        annotations:
          summary: A node cannot reach etcd, or etcd has no quorum.
