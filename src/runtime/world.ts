export { reopenWorld, worldOf } from '../scenarios/build.js';
