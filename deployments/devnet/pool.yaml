# The development network's pool. docs/pool.md explains each field.
version: 1
depositContract: "0x4242424242424242424242424242424242424242"
withdrawalRequests: "0x00000961Ef480Eb55e80D19ad83579A64c007002"
pool:
  fee: 10
  insuranceFee: 1
  gainLimit: 5
  lossLimit: 1
  window: 10 minutes
  reportEpochs: 1
  depositCap: 100000
  largestDeposit: 10000
registry:
  runwayBlocks: 100000
  exitDeadline: 5 minutes
  rebalanceDistance: 2
  rebalancesPerDay: 4
  mostOnTrial: 16
