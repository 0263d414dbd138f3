# Prometheus rules for an operator node, scraped under the job name "braid".
groups:
  - name: braid
    rules:
      - alert: BraidDown
        expr: up{job="braid"} == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "The node does not answer. Its API opens only once it has a beacon node." }
      - alert: BraidKeyInTwoPlaces
        expr: braid_operator_halted == 1
        labels: { severity: critical }
        annotations: { summary: "Another process has this operator's key. Stop it, then restart this node." }
      - alert: BraidNotServing
        expr: braid_operator_serving == 0
        for: 15m
        labels: { severity: critical }
        annotations: { summary: "The node signs nothing. Run braid node doctor." }
      - alert: BraidValidatorLiveElsewhere
        expr: braid_validators{state="live_elsewhere"} > 0
        # After a long stop, the node takes its own committee's work for another's until it sees a signature made.
        for: 20m
        labels: { severity: critical }
        annotations: { summary: "A validator's key is in use outside its committee. The log names it." }
      - alert: BraidQuorumLost
        expr: braid_warnings{kind=~"quorum-lost|operators-removed"} > 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "A committee has too few operators. /v1/node/status names them." }
      - alert: BraidUnknownFork
        expr: braid_warnings{kind="unknown-fork"} > 0
        for: 15m
        labels: { severity: critical }
        annotations: { summary: "Duties stop at a fork within a week. Run braid node doctor to see what to upgrade." }
      - alert: BraidNoEndpoint
        expr: sum by (instance, kind) (braid_endpoint_healthy) == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "No {{ $labels.kind }} node can be used." }
      - alert: BraidRegistryStale
        expr: braid_registry_age_seconds > 600
        labels: { severity: critical }
        annotations: { summary: "The registry has no recent block. Signing stops once its newest is three epochs old." }
      - alert: BraidNoPeers
        expr: sum by (instance) (braid_p2p_peers) == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "The node has no peers." }
      - alert: BraidProposalFailed
        expr: increase(braid_duties_total{role="PROPOSER", status="failed"}[1h]) > 0
        labels: { severity: warning }
        annotations: { summary: "A block proposal failed. Run braid node why-failed --role proposer." }
      - alert: BraidAttestationsFailing
        expr: >
          sum by (instance) (rate(braid_duties_total{role="ATTESTER", status="failed"}[30m]))
          / sum by (instance) (rate(braid_duties_total{role="ATTESTER"}[30m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Over 5% of attestations fail. Run braid node why-failed." }
      - alert: BraidEndpointDown
        expr: braid_endpoint_healthy == 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "The {{ $labels.kind }} node at {{ $labels.origin }} cannot be used." }
      - alert: BraidRegistryUnhealthy
        expr: braid_registry_healthy == 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "The registry is behind the chain, or differs from it. /v1/node/health says which." }
      - alert: BraidShareUnusable
        expr: braid_validators{state="without_share"} > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "A share cannot be decrypted. Its owner must register the validator anew." }
      - alert: BraidLowRunway
        expr: braid_warnings{kind="low-runway"} > 0
        for: 1h
        labels: { severity: warning }
        annotations: { summary: "A cluster is near liquidation. /v1/node/status names its owner." }
