/** Bots are left out too, since these read any world whose faces have a stance. */
const STANCES = { of: 'face.stance', without: ['bot', 'campaigner'] };

export const OPINION_MEASURES = {
  stance: { measure: 'mean', ...STANCES },
  polarisation: { measure: 'sd', ...STANCES },
};
