# A proposal for Hoodi. docs/pool.md explains each field.
version: 1
depositContract: "0x00000000219ab540356cBB839Cbe05303d7705Fa"
withdrawalRequests: "0x00000961Ef480Eb55e80D19ad83579A64c007002"
pool:
  fee: 10
  insuranceFee: 1
  gainLimit: 0.25
  lossLimit: 0.5
  window: 7 days
  reportEpochs: 225
  depositCap: 100000
  largestDeposit: 10000
registry:
  runwayBlocks: 648000
  exitDeadline: 4 days
  rebalanceDistance: 10
  rebalancesPerDay: 4
  mostOnTrial: 16
