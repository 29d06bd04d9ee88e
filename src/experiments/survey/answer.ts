export type { SurveyAnswer } from '../../analysis/reader/answers.js';
