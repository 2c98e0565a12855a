use std::path::PathBuf;

use clap::Args;
use clap::builder::TypedValueParser;
use outcore::overlap::SdpRounding;
use outcore::table::Table;
use outcore_jobs::requests::{KMeansInit, KMeansRequest, KMeansResult, OverlapEstimate};
use outcore_jobs::{Communities, Failure, OrAuto, Outcome, OutputFormat};

use crate::communities::{CommunityFlags, sdp_rounding};
use crate::session::Session;
use crate::table::TableArg;
use crate::values::{below_one, choice_with_help, count, finite, or_auto, positive};

/// Cluster a table's rows, with overlap and outliers
#[derive(Args)]
#[command(after_help = "Example:\n  outcore kmeans songs.csv -k 6 --standardize --overlap auto \
                  -o clusters.tsv")]
pub struct KMeans {
    /// The number of clusters
    #[arg(short, value_name = "N", value_parser = count, required_unless_present = "init")]
    k: Option<u32>,
    /// There are (1 + ALPHA) n memberships; `auto` estimates it
    #[arg(long, value_name = "ALPHA", allow_negative_numbers = true)]
    #[arg(value_parser = or_auto(finite), default_value_t = KMeansRequest::default().overlap)]
    overlap: OrAuto<f64>,
    /// At most BETA n rows have no cluster; `auto` estimates it
    #[arg(long, value_name = "BETA", value_parser = or_auto(below_one))]
    #[arg(default_value_t = KMeansRequest::default().outliers)]
    outliers: OrAuto<f64>,
    /// How `--overlap auto` estimates [default: normalized]
    #[arg(long, value_name = "RULE", value_parser = overlap_rule())]
    overlap_rule: Option<OverlapEstimate>,
    /// The standard deviations that `--overlap-rule spread` reaches, from -1 to 3.5 [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = finite)]
    overlap_sigmas: Option<f64>,
    /// The standard deviations beyond which `--outliers auto` counts a row [default: 6]
    #[arg(long, value_name = "X", value_parser = positive)]
    outlier_sigmas: Option<f64>,
    /// Scale each column to a standard deviation of 1
    #[arg(long)]
    standardize: bool,
    /// The column with each row's weight, by name or number from 1
    #[arg(long, value_name = "COLUMN")]
    weight_column: Option<String>,
    /// kmeans++, sdp, or a file of clusters to start from [default: kmeans++]
    #[arg(long, value_name = "START")]
    init: Option<PathBuf>,
    /// How `--init sdp` rounds [default: counts]
    #[arg(long, value_parser = sdp_rounding())]
    rounding: Option<SdpRounding>,
    /// Runs of plain k-means, the best of which is refined [default: 10 for a small table, else 1]
    #[arg(long, value_name = "N", value_parser = count)]
    restarts: Option<u32>,
    /// The most iterations in a row
    #[arg(long, value_name = "N", value_parser = count)]
    #[arg(default_value_t = KMeansRequest::default().iterations)]
    iterations: u32,
    /// Also write each cluster's mean, one a line, as TSV or CSV without a header
    #[arg(long, value_name = "FILE")]
    centers: Option<PathBuf>,
    #[command(flatten)]
    table: TableArg,
    #[command(flatten)]
    files: CommunityFlags,
}

fn overlap_rule() -> impl TypedValueParser<Value = OverlapEstimate> {
    choice_with_help(&[
        (OverlapEstimate::Normalized, "By each row's distances, for much overlap"),
        (OverlapEstimate::Spread, "By each cluster's spread, for little overlap"),
    ])
}

impl KMeans {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = KMeansRequest {
            k: self.k,
            overlap: self.overlap,
            outliers: self.outliers,
            overlap_rule: self.overlap_rule,
            overlap_sigmas: self.overlap_sigmas,
            outlier_sigmas: self.outlier_sigmas,
            standardize: self.standardize,
            init: self.init.map(named_start_or_file).unwrap_or_default(),
            files: self.files.parameters(),
            rounding: self.rounding,
            restarts: self.restarts,
            iterations: self.iterations,
        };
        request.check()?;
        let output = session.community_output()?;
        let centers = session.extra_output(self.centers.as_deref())?;
        let separator = match centers.as_ref().map(|centers| centers.format) {
            Some(OutputFormat::Csv) => ",",
            Some(OutputFormat::Tsv) | None => "\t",
            _ => return Err(Failure::Usage("--centers takes a .tsv or .csv file".to_owned())),
        };

        let job = &mut session.job;
        let KMeansResult { table, clusters, sizes } =
            request.run(self.table.source(self.weight_column), job)?;
        if let Some(centers) = centers {
            let rows = clusters.centers.chunks(table.columns().count() as usize);
            let text: String = rows.map(|center| line(center, separator)).collect();
            job.write_text(centers, &text)?;
        }
        job.write_cover(output, &clusters.cover, table.rows())?;
        session.finish(&format!("{sizes}; objective {:.6e}", clusters.objective))
    }
}

fn named_start_or_file(init: PathBuf) -> KMeansInit<'static> {
    let named = init.to_str().and_then(KMeansInit::named);
    named.unwrap_or(KMeansInit::Clusters(Communities::File(init)))
}

fn line(values: &[f64], separator: &str) -> String {
    let cells: Vec<String> = values.iter().map(|value| format!("{value:?}")).collect();
    cells.join(separator) + "\n"
}
