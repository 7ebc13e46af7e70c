// The pages, as the command line uses them.
export { renderCallReport } from './call/page.js';
export { CallReport } from './call/report.js';
export {
  compareConcealers,
  MAX_INPUT_SECONDS,
  MAX_PAGE_SECONDS,
  type ComparisonOptions,
} from './compare/comparison.js';
export { renderComparison } from './compare/page.js';
