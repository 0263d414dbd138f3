# A starting point for mainnet, where nothing is deployed yet. It is refused until the token and the proposers are
# filled in. docs/governance.md explains each field.
version: 1
chainId: 1
domain: "0x00b7a100"
token:
owner: timelock
timelock:
  delay: 7 days
  proposers: []
  executors: [anyone]
network:
  networkFee: 1
  maximumOperatorFee: 200
  minimumLiquidationCollateral: 1.53
  liquidationThresholdPeriod: 214800
  operatorFeeIncreaseLimit: 10
  declareOperatorFeePeriod: 7 days
  executeOperatorFeePeriod: 7 days
  validatorsPerOperatorLimit: 3000
