export { interventionSchema } from '../interventions.js';
