import './index.js';

export { attach } from './core/runtime/location.js';
