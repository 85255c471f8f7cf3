"""The names under which tables keep the details of a publication, best first.

They are spelled as `column_key` spells them.
"""

TITLE_COLUMNS = (
    *("title", "articletitle", "documenttitle", "primarytitle", "displayname", "ti"),
    *("papertitle", "studytitle", "projecttitle", "itemtitle", "recordtitle", "worktitle"),
    *("brieftitle", "publictitle", "officialtitle", "scientifictitle", "granttitle", "awardtitle"),
    *("trialtitle", "manuscripttitle", "thesistitle", "referencetitle", "titleofarticle"),
    *("titleofpaper", "titleofstudy", "titleofpublication", "articlename", "papername"),
    *("titles", "titleprimary", "dctitle", "titel", "titre", "titulo", "título", "titolo"),
    "publicationtitle",  # the journal's, if there is another title
)
ABSTRACT_COLUMNS = (
    *("abstract", "abstractnote", "abstracttext", "notesabstract", "ab", "abstracts"),
    *("projectabstract", "articleabstract", "paperabstract", "briefsummary"),
)
# Only beside a title are these taken for its abstract.
SUMMARY_COLUMNS = "summary", "description", "dcdescription", "resumen", "resumo", "résumé"
JOURNAL_COLUMNS = (
    *("journal", "journalbook", "sourcetitle", "publicationtitle", "journaltitle", "journalname"),
    *("primarylocationsourcedisplayname", "secondarytitle", "pubtitle", "source", "so", "venue"),
)
YEAR_COLUMNS = (
    *("year", "publicationyear", "pubyear", "py", "publishedyear", "yearpublished"),
    *("yearofpublication", "publicationdate", "date", "pubdate", "datepublished", "publisheddate"),
    *("dateofpublication", "coverdate", "fiscalyear", "startyear", "startdate"),
)
REFERENCE_COLUMNS = "citedreferences", "cr", "references", "referencedworks"
AUTHOR_COLUMNS = (
    *("authors", "author", "authornames", "authorname", "authorlist", "authorstring", "au"),
    *("authorshipsauthordisplayname", "authorshipsrawauthorname", "authorfullnames", "af"),
    *("creators", "creator", "contactpiprojectleader"),
)
CITATION_COLUMNS = {
    "volume": ("volume", "vol", "vl", "bibliovolume"),
    "issue": ("issue", "issuenumber", "is", "biblioissue"),
    "pages": ("pages", "pagination", "pagerange", "page"),
    "first_page": ("startpage", "pagestart", "firstpage", "bp", "bibliofirstpage"),
    "last_page": ("endpage", "pageend", "lastpage", "ep", "bibliolastpage"),
}
