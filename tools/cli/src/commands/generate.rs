use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use outcore::generate::{Dcsbm, Lfr, Model, Osbm, Rmat};
use outcore_jobs::Outcome;
use outcore_jobs::requests::{GenerateRequest, GenerateResult};

use crate::session::Session;
use crate::values::{count, fraction, positive};

/// Stream a synthetic graph as an edge list, with shuffled ids
#[derive(Args)]
#[command(after_help = "Example:\n  outcore generate lfr --vertices 1000000 --truth truth.tsv \
                        | outcore ingest - -o lfr.store")]
pub struct Generate {
    #[command(subcommand)]
    model: ModelFlags,
}

#[derive(Subcommand)]
enum ModelFlags {
    Rmat(RmatFlags),
    Lfr(LfrFlags),
    Dcsbm(DcsbmFlags),
    Osbm(OsbmFlags),
}

impl Generate {
    pub fn run(self, mut session: Session) -> Outcome {
        let (model, truth) = match &self.model {
            ModelFlags::Rmat(flags) => (flags.model(), None),
            ModelFlags::Lfr(flags) => (flags.model(), flags.planted.truth()),
            ModelFlags::Dcsbm(flags) => (flags.model(), flags.planted.truth()),
            ModelFlags::Osbm(flags) => (flags.model(), flags.planted.truth()),
        };
        let request = GenerateRequest { model };
        let output = session.main_output()?;
        let truth = session.extra_output(truth)?;
        let GenerateResult { vertices, edges } = request.run(output, truth, &mut session.job)?;
        session.finish(&format!("wrote {edges} edges among {vertices} ids"))
    }
}

/// Skewed degrees, without communities
#[derive(Args)]
#[command(after_help = "Example:\n  outcore generate rmat --scale 22 -o rmat.tsv")]
struct RmatFlags {
    /// There are 2^N ids
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Rmat::default().scale)]
    scale: u32,
    /// Lines for each id
    #[arg(long, value_name = "N", value_parser = count)]
    #[arg(default_value_t = Rmat::default().edge_factor)]
    edge_factor: u32,
}

impl RmatFlags {
    fn model(&self) -> Model {
        let mut model = Rmat::default();
        model.scale = self.scale;
        model.edge_factor = self.edge_factor;
        Model::Rmat(model)
    }
}

/// Power-law degrees and community sizes, optionally overlapping
#[derive(Args)]
#[command(after_help = "Example:\n  outcore generate lfr --vertices 100000 --overlap 0.1 \
                        --truth truth.tsv -o lfr.tsv")]
struct LfrFlags {
    #[command(flatten)]
    planted: Planted,
    #[command(flatten)]
    density: Density,
    /// The largest degree [default: 5 times the average]
    #[arg(long, value_name = "N", value_parser = count)]
    max_degree: Option<u32>,
    /// Exponent of the degrees' power law
    #[arg(long, value_name = "X", value_parser = positive)]
    #[arg(default_value_t = Lfr::default().degree_exponent)]
    degree_exponent: f64,
    /// Exponent of the community sizes' power law
    #[arg(long, value_name = "X", value_parser = positive)]
    #[arg(default_value_t = Lfr::default().size_exponent)]
    size_exponent: f64,
    /// The smallest community [default: twice the average degree]
    #[arg(long, value_name = "N", value_parser = count)]
    min_community: Option<u32>,
    /// The largest community [default: 5 times the largest degree]
    #[arg(long, value_name = "N", value_parser = count)]
    max_community: Option<u32>,
    /// Share of the vertices that are in two communities
    #[arg(long, value_name = "SHARE", value_parser = fraction)]
    #[arg(default_value_t = Lfr::default().overlap)]
    overlap: f64,
}

impl LfrFlags {
    fn model(&self) -> Model {
        let mut model = Lfr::default();
        model.vertices = self.planted.vertices;
        model.degree = self.density.degree;
        model.mixing = self.density.mixing;
        model.max_degree = self.max_degree;
        model.degree_exponent = self.degree_exponent;
        model.size_exponent = self.size_exponent;
        model.min_community = self.min_community;
        model.max_community = self.max_community;
        model.overlap = self.overlap;
        Model::Lfr(model)
    }
}

/// Equal planted communities, optionally with skewed degrees
#[derive(Args)]
#[command(after_help = "Example:\n  outcore generate dcsbm --vertices 100000 -k 50 \
                        --truth truth.tsv -o dcsbm.tsv")]
struct DcsbmFlags {
    #[command(flatten)]
    planted: Planted,
    #[command(flatten)]
    density: Density,
    /// The number of communities
    #[arg(short = 'k', long, value_name = "N", value_parser = count)]
    #[arg(default_value_t = Dcsbm::default().communities)]
    communities: u32,
    /// Shape, above 1, of the Pareto law of degrees [default: equal degrees]
    #[arg(long, value_name = "X", value_parser = positive)]
    shape: Option<f64>,
}

impl DcsbmFlags {
    fn model(&self) -> Model {
        let mut model = Dcsbm::default();
        model.vertices = self.planted.vertices;
        model.degree = self.density.degree;
        model.mixing = self.density.mixing;
        model.communities = self.communities;
        model.shape = self.shape;
        Model::Dcsbm(model)
    }
}

/// Overlapping planted communities, with independent edges
#[derive(Args)]
#[command(after_help = "Example:\n  outcore generate osbm --vertices 5000 -k 20 \
                        --truth truth.tsv -o osbm.tsv")]
struct OsbmFlags {
    #[command(flatten)]
    planted: Planted,
    /// The number of communities
    #[arg(short = 'k', long, value_name = "N", value_parser = count)]
    #[arg(default_value_t = Osbm::default().communities)]
    communities: u32,
    /// Share of the vertices that are in two communities
    #[arg(long, value_name = "SHARE", value_parser = fraction)]
    #[arg(default_value_t = Osbm::default().overlap)]
    overlap: f64,
    /// Probability of an edge inside a community [default: what gives 40 neighbours]
    #[arg(long, value_name = "P", value_parser = fraction)]
    p_in: Option<f64>,
    /// Probability of any other edge
    #[arg(long, value_name = "P", value_parser = fraction)]
    #[arg(default_value_t = Osbm::default().outside)]
    p_out: f64,
}

impl OsbmFlags {
    fn model(&self) -> Model {
        let mut model = Osbm::default();
        model.vertices = self.planted.vertices;
        model.communities = self.communities;
        model.overlap = self.overlap;
        model.inside = self.p_in;
        model.outside = self.p_out;
        Model::Osbm(model)
    }
}

#[derive(Args)]
struct Planted {
    /// The number of vertices
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Lfr::default().vertices)]
    vertices: u32,
    /// Also write the planted communities
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
}

impl Planted {
    fn truth(&self) -> Option<&Path> {
        self.truth.as_deref()
    }
}

#[derive(Args)]
struct Density {
    /// The average degree
    #[arg(long, visible_alias = "average-degree", value_name = "X", value_parser = positive)]
    #[arg(default_value_t = Lfr::default().degree)]
    degree: f64,
    /// Share of the edges that run between communities
    #[arg(long, value_name = "SHARE", value_parser = fraction)]
    #[arg(default_value_t = Lfr::default().mixing)]
    mixing: f64,
}
