const { availableParallelism } = require('node:os');

module.exports = {
  // The scorer's files take longest, so they start first.
  spec: ['test/quality/*.test.js', 'test/!(quality)/**/*.test.js'],
  timeout: 120000,
  slow: 2000,
  parallel: true,
  // Mocha's own default leaves one core free, so on two cores it would run the files one after another.
  jobs: Math.min(availableParallelism(), 4),
};
