//! Writing typed results to an output, in the output's format.

use outcore::Named;
use outcore::community::{Cover, Partition, write_cover_lines};
use outcore::internal::{ResultTable, cover_table, partition_table, write_table};

use crate::failure::Outcome;
use crate::formats::OutputFormat;
use crate::job::Job;
use crate::output::Output;

impl Job {
    /// Writes a table.
    pub fn write_table(&mut self, output: Output, table: &ResultTable<'_>) -> Outcome {
        let format = output.format.for_table()?;
        self.write(output, |sink, context| write_table(table, format, sink, context))
    }

    /// Writes communities that may overlap, as a table or one on each line.
    pub fn write_cover(&mut self, output: Output, cover: &Cover, names: &impl Named) -> Outcome {
        if output.format == OutputFormat::Cmty {
            return self
                .write(output, |sink, context| write_cover_lines(cover, names, sink, context));
        }
        let table = cover_table(cover, names, self.context())?;
        self.write_table(output, &table)
    }

    /// Writes disjoint communities, as a table or one on each line.
    pub fn write_partition(
        &mut self,
        output: Output,
        partition: &Partition,
        names: &impl Named,
    ) -> Outcome {
        if output.format == OutputFormat::Cmty {
            let cover = Cover::of_partition(partition, self.context())?;
            return self.write_cover(output, &cover, names);
        }
        let table = partition_table(partition, names, self.context())?;
        self.write_table(output, &table)
    }
}
