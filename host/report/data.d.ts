// What report.c puts into the page. Rows are 2 * direction + ear.

interface ReportSet {
  label: string;
  step: number;
  samples: number[][];
  levels: number[][];
  itd_us: (number | null)[];
  ild_db: (number | null)[];
}

interface Take {
  number: number;
  kind: string;
  azimuth_deg: number;
  file: string;
  level_db: number;
  verdict: string;
  kept: boolean;
  /** Only a stretch of a turn has this; it is false on a free chair. */
  on_table?: boolean;
  readings: { peak_db: number | null; snr_db: number | null };
}

interface Pose {
  session: number;
  take: number;
  at_s: number;
  azimuth_deg: number;
  elevation_deg: number;
  yaw_deg: number | null;
  nearer_mm: number;
}

interface Session {
  folder: string;
  origin: string;
  created: string;
  sweep_s: number;
  band_hz: number[];
  takes: Take[];
  drift: { distance_mm: number; itd_us: number } | null;
  rig?: Record<string, string>;
  rig_changes?: { from_take: number; change: string }[];
  original_files?: string[];
  calibrations?: string[];
  head?: { corrected: boolean; yaw_rms_deg: number | null; poses: Pose[] };
  trackers?: string[];
  further_sessions?: Session[];
}

interface Echo {
  delay_ms: number;
  level_db: number;
  azimuth_deg: number | null;
  elevation_deg: number | null;
  above_or_below: boolean;
  peeled: boolean;
  loudspeaker: number | null;
  loudspeaker_elevation_deg: number;
  loudspeaker_distance_m: number;
}

interface Estimate {
  method: string;
  model: string;
  keep_ms: { least: number; most: number };
  echoes: Echo[];
  responses: { onset: number; keep: number; expected_sdr_db: number | null }[];
  session?: Session;
}

interface Suspect {
  azimuth_deg: number | null;
  elevation_deg: number | null;
  check: string;
  file: string | null;
  action: string;
  whole_set: boolean;
}

interface Quality {
  suspects: Suspect[];
  expected_sdr_db: { near: number | null; far: number | null };
  responses_db: (number | null)[];
}

interface Score {
  sdr_db: number | null;
  sd_db: number | null;
}

interface ReportData {
  command: string;
  program: string;
  written: string;
  rate_hz: number;
  first_sample: number;
  /** Azimuth, elevation, and whether it is predicted. */
  directions: [number, number, boolean][];
  frequencies_hz: number[];
  attributes: Record<string, string>;
  set: ReportSet;
  other?: ReportSet;
  estimate?: Estimate;
  quality?: Quality;
  comparison?: { by_direction: { left: Score; right: Score }[] };
}

type ListeningScore = "correct_percent" | "front_back_percent" | "vertical_error_deg" | "same_percent";

interface ListeningScores extends Partial<Record<ListeningScore, number | null> & Record<`${ListeningScore}_interval`, (number | null)[]>> {
  answers: number;
}

interface ListeningSet extends ListeningScores {
  label: string;
  listeners: number;
  by_listener: (ListeningScores & { listener: string })[];
  /** How often each of the test's choices was made, for each of its angles. */
  counts: number[][];
}

interface ListeningData {
  test: string;
  angles_deg: number[];
  sets: ListeningSet[];
  tests: { listener: string; date: string; seed: number; answered: number; trials: number; equalised: boolean; loudness: string }[];
}

type DatabaseCurve = "itd_us" | "ild_db" | "left_db" | "right_db";
type DatabaseFigure = "expected_sdr_db" | "drift_mm" | "drift_itd_us" | "head_radius_mm" | "directions" | "predicted" | "rate_hz"
  | "itd_offset_us" | "itd_misfit_us" | "ild_offset_db" | "level_db" | "ild_distance_db" | "spectrum_distance_db";

interface DatabaseSubject extends Record<DatabaseFigure, number | null> {
  name: string;
  verdict: string | null;
  reason: string;
  /** A sentence for each reason. */
  outlier: string[];
  outputs: string[];
  curves: Partial<Record<DatabaseCurve, (number | null)[]>>;
}

interface DatabaseData {
  attributes: Record<string, string>;
  subjects: DatabaseSubject[];
  medians: Record<DatabaseCurve, (number | null)[]>;
  azimuths_deg: number[];
  hz: number[];
}
