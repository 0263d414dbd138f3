# A starting point for the Hoodi test network, where nothing is deployed yet. docs/governance.md explains each field.
version: 1
chainId: 560048
domain: "0x00b7a101"
token: development
owner: timelock
timelock:
  delay: 1 hour
  proposers: [deployer]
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
