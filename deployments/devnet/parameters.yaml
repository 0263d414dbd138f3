# The development network. docs/governance.md explains each field.
version: 1
chainId: 31337
domain: "0x00b7a1de"
token: development
# So that a change can be tried at once. `hardhat governance transfer-ownership` hands it to the timelock.
owner: deployer
timelock:
  delay: 10 seconds
  proposers: [deployer]
  executors: [anyone]
network:
  networkFee: 0.02628
  maximumOperatorFee: 200
  minimumLiquidationCollateral: 0.00001
  liquidationThresholdPeriod: 100
  operatorFeeIncreaseLimit: 10
  declareOperatorFeePeriod: 10 minutes
  executeOperatorFeePeriod: 1 day
  validatorsPerOperatorLimit: 100000
